#include "core.h"

enum { EXPIRE_TRIES = 16, PLACE_PATIENCE_MS = 4000, TEARDOWN_PATIENCE_MS = 2000 };

static int open_top(struct call *call, int *top) {
    const struct mount *wanted = &call->mount;
    struct mount found = {0};
    *top = openat(call->target.parent, call->target.name + 1, O_PATH | O_NOFOLLOW | O_CLOEXEC);
    int error = *top < 0 ? errno : mount_of(*top, &found);
    if (error)
        return error;
    if (found.id != wanted->id || found.major != wanted->major || found.minor != wanted->minor ||
        (found.unique && wanted->unique && found.unique != wanted->unique) ||
        found.id == mount_id_of(call->target.parent))
        return ESTALE;
    return may_unmount(call->caller, &found) ? 0 : EPERM;
}

/* Even through a descriptor, the kernel takes the top of a stack, so go on until ours is gone. */
int detach_mount(int mount) {
    int removed = 0;
    while (!syscall(SYS_umount2, name_of(mount, "").text, UMOUNT_DETACH))
        removed++;
    return removed ? 0 : errno;
}

static int detach(void *call) {
    SCOPED int top = -1;
    int error = open_top(call, &top);
    return error ? error : detach_mount(top);
}

/*
 * A descriptor would make the mount busy, so this has to go by name, and the name leads to the
 * mount beneath if ours goes meanwhile. An expiring unmount takes two calls: the first only marks
 * what it finds, and the second removes only what is marked. Between them we see that ours is
 * still there, so the mark cannot be on the one beneath. Its id alone would not show that, since a
 * new mount can take it over; but one with the same parent would make the one beneath busy.
 */
static int expire(void *context) {
    struct call *call = context;
    int parent = call->mount.parent;
    int top = -1;
    int error = open_top(call, &top);
    close_fd(&top);
    struct fd_name name = name_of(call->target.parent, call->target.name);
    for (int try = 0; !error && try < EXPIRE_TRIES; try++) {
        if (!syscall(SYS_umount2, name.text, UMOUNT_EXPIRE | UMOUNT_NO_FOLLOW))
            return 0;
        error = errno == EAGAIN ? mount_refresh(&call->mount) : errno;
        if (call->mount.parent != parent)
            return ESTALE;
    }
    return error ? error : EBUSY;
}

/*
 * Two helpers at one place could each supply one of expire()'s calls, so they take turns. Each uid
 * has bytes of its own, so that a helper which its caller has stopped holds up no other user.
 */
static int lock_place(int locks, const struct target *target, uint64_t uid) {
    struct statx parent;
    if (statx(target->parent, "", AT_EMPTY_PATH | AT_STATX_DONT_SYNC, STATX_INO, &parent))
        return errno;
    uint64_t place = parent.stx_ino;
    for (const char *letter = target->name; *letter; letter++)
        place = place * 1000003 + (unsigned char)*letter;
    uint64_t byte = LOCK_FIRST_PLACE + (uid << 30 | place % (1 << 30));
    return take_lock(locks, (off_t)byte, PLACE_PATIENCE_MS) ? 0 : EBUSY;
}

void unmount_pinned(struct call *call, bool lazy) {
    block_signals();
    act(AS_ROOT);
    SCOPED int locks = open_locks();
    /* Unmounting must work without /run, but a caller's limit must not switch the lock off. */
    int error = locks < 0 && errno == EMFILE ? EMFILE : 0;
    act(AS_CALLER);
    if (fails(call, STEP_UNMOUNT,
              locks < 0 ? error : lock_place(locks, &call->target, call->caller->uid)))
        return;
    struct job job = {.run = lazy ? detach : expire, .context = call};
    job.limit_ms = TEARDOWN_PATIENCE_MS;
    act(AS_MOUNTER);
    error = run_apart(&job);
    act(AS_CALLER);
    /* The mount leaves the table before the kernel waits for its daemon to take unwritten data. */
    if (error == ETIMEDOUT && mount_refresh(&call->mount) == ENOENT)
        call->outcome.step = STEP_LINGERING;
    else
        (void)fails(call, STEP_UNMOUNT, error);
}
