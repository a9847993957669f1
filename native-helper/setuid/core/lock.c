/*
 * A lock is one byte of a file that only root can open. Each user has bytes of their own, so a call
 * that its caller has frozen holds up no one else.
 */
#include "core.h"

enum { COUNT_PATIENCE_MS = 800, PLACE_PATIENCE_MS = 4000 };
enum { SLOT_OWN_COUNT, SLOT_ALL_COUNT, SLOT_FIRST_PLACE, SLOT_BITS = 30 };

/* Racing callers can reach mount_max only from this near. */
enum { NEAR_LIMIT = 256 };

static int open_locks(void) {
    (void)mkdir(RUN_DIR, 0700); /* if that matters, the next line fails too */
    return open(RUN_DIR "/lock", O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
}

static bool take_lock(int locks, uint64_t holder, uint64_t slot, int limit_ms) {
    off_t byte = (off_t)(holder << SLOT_BITS | slot);
    struct flock range = {.l_type = F_WRLCK, .l_start = byte, .l_len = 1};
    int64_t deadline = now_ms() + limit_ms;
    while (fcntl(locks, F_OFD_SETLK, &range)) {
        if (errno != EAGAIN || now_ms() >= deadline)
            return false;
        (void)usleep(1000);
    }
    return true;
}

/* A container can pick any uid, so its namespace stands for all its users. */
static uint64_t holder_for(const struct caller *caller, uid_t uid) {
    return caller->realm ? BIT(32) | caller->realm : uid;
}

void lock_counts(struct call *call) {
    const struct caller *caller = call->caller;
    call->locks = open_locks();
    (void)take_lock(call->locks, holder_for(caller, caller->uid), SLOT_OWN_COUNT,
                    COUNT_PATIENCE_MS);
    if (call->target.facts.all_mounts + NEAR_LIMIT >= call->plan.all_max)
        (void)take_lock(call->locks, holder_for(caller, 0), SLOT_ALL_COUNT, COUNT_PATIENCE_MS);
}

int lock_place(struct call *call) {
    uint64_t place = call->mount.parent;
    for (const char *letter = call->target.name; *letter; letter++)
        place = place * 1000003 + (unsigned char)*letter;
    uint64_t slot = SLOT_FIRST_PLACE + place % (BIT(SLOT_BITS) - SLOT_FIRST_PLACE);
    act(AS_ROOT);
    call->locks = open_locks();
    /* Without /run, or without root's uid, a file that anyone can lock is better than none. */
    if (call->locks < 0 &&
        (errno == EACCES || errno == EROFS || errno == ENOENT || errno == ENOSPC))
        call->locks = open("/dev/null", O_RDWR | O_CLOEXEC);
    int error = call->locks < 0 ? errno : 0;
    act(AS_CALLER);
    if (error)
        return error;
    uint64_t holder = holder_for(call->caller, call->caller->uid);
    return take_lock(call->locks, holder, slot, PLACE_PATIENCE_MS) ? 0 : ENOLCK;
}
