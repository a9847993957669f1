/*
 * A call may count three times. A mount's type and owner never change and its unique id is never
 * reused, so each mount is asked about once. Every count still lists them all: ids are given out
 * before mounts are attached, so a newcomer can have any.
 */
#include "common.h"

enum { SHORT_LIST = 160, BATCH = 1024, REMEMBERED = 1 << 14 };

struct known_mount {
    uint64_t unique;
    dev_t device;
    int64_t owner; /* -1 unless it counts */
};

static struct known_mount known[REMEMBERED];

static struct known_mount summary_of(const struct mount *mount) {
    int64_t owner = mount->kind == KIND_FUSE ? mount->owner : -1;
    return (struct known_mount){mount->unique, mount->device, owner};
}

static void tally(struct census *census, struct known_mount mount) {
    bool counts = mount.owner >= 0 && mount.device != census->except;
    census->all += counts;
    census->own += counts && mount.owner == census->uid;
}

static bool tally_line(const struct mount *mount, void *census) {
    tally(census, summary_of(mount));
    return false;
}

static int tally_id(struct census *census, uint64_t unique) {
    struct known_mount *slot = &known[unique % REMEMBERED];
    if (slot->unique != unique) {
        struct mount mount;
        int error = stat_mount(unique, &mount);
        if (error)
            return error == ENOENT ? 0 : error;
        *slot = summary_of(&mount);
    }
    tally(census, *slot);
    return 0;
}

/* The number of mounts of all types, or -1. With a census, it also tallies them. */
static int64_t list_mounts(struct census *census) {
    uint64_t ids[BATCH];
    struct mount_query query = {sizeof query, 0, LIST_FROM_ROOT, 0};
    for (int64_t total = 0;; total += BATCH, query.param = ids[BATCH - 1]) {
        long got = syscall(NR_LISTMOUNT, &query, ids, BATCH, 0);
        for (long i = 0; census && i < got; i++)
            if (tally_id(census, ids[i]))
                return -1;
        if (got < BATCH)
            return got < 0 ? -1 : total + got;
    }
}

/* No fewer than list_mounts() gives. From Linux 6.12 on, a long list need not be read for it. */
static int64_t bound_mounts(void) {
    uint64_t ids[SHORT_LIST];
    struct mount_query query = {sizeof query, 0, LIST_FROM_ROOT, 0};
    long got = syscall(NR_LISTMOUNT, &query, ids, SHORT_LIST, 0);
    if (got < SHORT_LIST)
        return got;
    struct namespace_info info = {0};
    SCOPED int namespace = open_own("ns/mnt");
    return ioctl(namespace, GET_NAMESPACE_INFO, &info) ? list_mounts(NULL) : info.mounts;
}

int count_mounts(struct census *census, int64_t from, int64_t few) {
    int64_t bound = is_filtered() ? -1 : bound_mounts();
    census->all = census->own = bound;
    census->exact = bound >= from || bound <= few;
    if (!census->exact)
        return 0;
    census->all = census->own = 0;
    if (bound >= 0 && list_mounts(census) >= 0)
        return 0;
    census->all = census->own = 0;
    int error = scan_mounts(tally_line, census);
    return error == ENOENT ? 0 : error;
}
