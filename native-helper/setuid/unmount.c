#include "helper.h"

enum { EXPIRE_TRIES = 16, PLACE_PATIENCE_MS = 4000, TEARDOWN_PATIENCE_MS = 2000 };

static int open_top(struct call *call, int *top) {
    const struct mount *wanted = &call->mount;
    struct mount found;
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

static int detach(void *call) {
    SCOPED int top = -1;
    int error = open_top(call, &top);
    if (error)
        return error;
    return syscall(SYS_umount2, name_of(top, "").text, UMOUNT_DETACH) ? errno : 0;
}

/*
 * A descriptor would make the mount busy, so this has to go by name, and the name leads to the
 * mount beneath if ours goes meanwhile. An expiring unmount takes two calls: the first only marks
 * what it finds, and the second removes only what is marked. Between them we see that ours is
 * still there, so the mark cannot be on the one beneath.
 */
static int expire(void *context) {
    struct call *call = context;
    int top = -1;
    int error = open_top(call, &top);
    close_fd(&top);
    struct fd_name name = name_of(call->target.parent, call->target.name);
    for (int try = 0; !error && try < EXPIRE_TRIES; try++) {
        if (!syscall(SYS_umount2, name.text, UMOUNT_EXPIRE | UMOUNT_NO_FOLLOW))
            return 0;
        error = errno == EAGAIN ? mount_refresh(&call->mount) : errno;
    }
    return error ? error : EBUSY;
}

/* Two helpers at one place could each supply one of expire()'s calls, so they take turns. */
static int lock_place(int locks, const struct target *target) {
    struct statx parent;
    if (locks < 0)
        return 0;
    if (statx(target->parent, "", AT_EMPTY_PATH | AT_STATX_DONT_SYNC, STATX_INO, &parent))
        return errno;
    uint64_t place = parent.stx_ino;
    for (const char *letter = target->name; *letter; letter++)
        place = place * 1000003 + (unsigned char)*letter;
    return take_lock(locks, LOCK_FIRST_PLACE + place % (INT_MAX - 1), PLACE_PATIENCE_MS) ? 0
                                                                                         : EBUSY;
}

void unmount_pinned(struct call *call, bool lazy) {
    block_signals();
    act(AS_ROOT);
    SCOPED int locks = open_locks();
    act(AS_CALLER);
    if (fails(call, STEP_UNMOUNT, lock_place(locks, &call->target)))
        return;
    struct job job = {.run = lazy ? detach : expire, .context = call};
    job.limit_ms = TEARDOWN_PATIENCE_MS;
    act(AS_MOUNTER);
    int error = run_apart(&job);
    act(AS_CALLER);
    /* The mount leaves the table before the kernel waits for its daemon to take unwritten data. */
    if (error == ETIMEDOUT && mount_refresh(&call->mount) == ENOENT)
        call->outcome.step = STEP_LINGERING;
    else
        (void)fails(call, STEP_UNMOUNT, error);
}
