/*
 * Steps that a user's filesystem can block for ever, even against SIGKILL. Each runs in a child
 * that can be left behind. The child shares no descriptors with us, so one that is stuck keeps
 * nobody's pipe or lock open.
 */
#include "calls.h"
#include "walk.h"

#include <linux/openat2.h>
#include <sys/mman.h>

#ifndef RESOLVE_CACHED
#define RESOLVE_CACHED 0x20
#endif

enum { DEATH_PATIENCE_MS = 50 };

struct step {
    long (*run)(struct step *step); /* returns a result, or -errno */
    char *path;
    int fd; /* passed to the child, and back from it; -1 for none */
    int flags;
    char *room; /* shared with the child */
    size_t size;
};

static void close_from_to(unsigned first, unsigned last) {
    if (first <= last && syscall(SYS_close_range, first, last, 0))
        for (unsigned fd = first; fd <= last && fd < FD_SETSIZE; fd++)
            close((int)fd);
}

static void close_all_but(int one, int other) {
    int low = one < other ? one : other;
    int high = one < other ? other : one;
    if (low > 0)
        close_from_to(0, low - 1);
    if (high > 0)
        close_from_to(low + 1, high - 1);
    close_from_to(high + 1, ~0U);
}

static _Noreturn void answer(struct step *step, int link) {
    close_all_but(link, step->fd);
    long result = step->run(step);
    _exit(send_packet(link, &result, sizeof result, step->fd));
}

/* A descriptor that the step returns is put in `opened`. */
static long run_within(struct step *step, int limit_ms, int *opened) {
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends))
        return -errno;
    SCOPED int link = ends[0];
    pid_t child = fork();
    if (child == 0)
        answer(step, ends[1]);
    long result = child < 0 ? -errno : -ETIMEDOUT;
    close(ends[1]);
    if (child < 0)
        return result;
    bool ended = wait_readable(link, limit_ms);
    if (ended && receive_packet(link, &result, sizeof result, opened) != sizeof result)
        result = -EINTR;
    /* The link closes when the child dies, and only then is it safe to wait for it. */
    if (!ended && !kill(child, SIGKILL))
        ended = wait_readable(link, DEATH_PATIENCE_MS);
    if (ended)
        (void)waitpid(child, NULL, 0);
    return result;
}

static long open_step(struct step *step) {
    bool follow = step->flags;
    step->fd = follow ? open(step->path, O_PATH) : open_without_links(step->path);
    return checked(step->fd);
}

static long open_within(const struct argument *given) {
    struct step step = {open_step, .path = given[0].bytes, .fd = -1, .flags = given[1].number};
    struct open_how how = {
        .flags = O_PATH | O_CLOEXEC | (step.flags ? 0 : O_NOFOLLOW),
        .resolve = RESOLVE_CACHED | (step.flags ? 0 : RESOLVE_NO_SYMLINKS),
    };
    /* What the kernel remembers needs no filesystem, and so no child. */
    int fd = (int)syscall(SYS_openat2, AT_FDCWD, step.path, &how, sizeof how);
    if (fd >= 0 || errno == ENOENT)
        return checked(fd);
    long result = run_within(&step, given[2].number, &fd);
    return result < 0 ? result : fd < 0 ? -EMFILE : fd;
}

static long read_step(struct step *step) {
    int fd = open(step->path, O_RDONLY | O_NONBLOCK | O_NOCTTY);
    if (fd < 0)
        return -errno;
    for (size_t filled = 0; filled < step->size;) {
        ssize_t size = read(fd, step->room + filled, step->size - filled);
        if (size <= 0)
            return size < 0 ? -errno : (long)filled;
        filled += size;
    }
    return -ERANGE;
}

static long read_within(const struct argument *given) {
    struct step step = {read_step, .path = given[0].bytes, .fd = -1, .size = given[1].size};
    step.room = mmap(NULL, step.size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (step.room == MAP_FAILED)
        return -errno;
    SCOPED int unused = -1;
    long result = run_within(&step, given[2].number, &unused);
    if (result >= 0)
        result = deliver(&given[1], step.room, result);
    (void)munmap(step.room, step.size);
    return result;
}

/* The kernel first writes out what is dirty, which takes the daemon. */
static long remount_step(struct step *step) {
    unsigned long flags = MS_REMOUNT | (unsigned)step->flags;
    return checked(syscall(SYS_mount, NULL, name_of(step->fd, "").text, NULL, flags, NULL));
}

static long remount_within(const struct argument *given) {
    struct step step = {remount_step, .fd = given[0].number, .flags = given[1].number};
    SCOPED int unused = -1;
    return step.fd < 0 ? -EBADF : run_within(&step, given[2].number, &unused);
}

static long is_mount_root(const struct argument *given) {
    struct statx file;
    if (statx(given[0].number, "", AT_EMPTY_PATH | AT_STATX_DONT_SYNC, 0, &file))
        return -errno;
    if (!(file.stx_attributes_mask & STATX_ATTR_MOUNT_ROOT))
        return -ENOSYS;
    return (file.stx_attributes & STATX_ATTR_MOUNT_ROOT) != 0;
}

const struct call BOUNDED_CALLS[] = {
    {"openWithin", "tnn", open_within},
    {"readWithin", "trn", read_within},
    {"remountWithin", "nnn", remount_within},
    {"isMountRoot", "n", is_mount_root},
    {0},
};
