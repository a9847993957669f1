#include "core.h"

enum { EXPIRE_TRIES = 16 };

static bool is_same_mount(const struct mount *wanted, const struct mount *found) {
    if (found->unique && wanted->unique && found->unique != wanted->unique)
        return false;
    return found->id == wanted->id && found->device == wanted->device &&
           found->owner == wanted->owner;
}

/* Opens call->mount, if the pinned name still leads to it. */
static int open_wanted(const struct call *call, int *top) {
    struct mount found = {0};
    *top = open_top(&call->target);
    int error = *top < 0 ? errno : mount_of(*top, &found);
    if (error)
        return error;
    if (!is_same_mount(&call->mount, &found) || found.id == mount_id_of(call->target.parent))
        return ESTALE;
    const struct entrance *entrance = call->caller->entrance;
    if (entrance->owns && !entrance->owns(*top, &found))
        return EPERM;
    return may_unmount(call->caller, &found) ? work_in_proc() : EPERM;
}

/* Even through a descriptor, the kernel takes the top of a stack, so go on until ours is gone. */
int detach_mount(int mount) {
    int removed = 0;
    while (!syscall(SYS_umount2, name_of(mount, "").text, UMOUNT_DETACH))
        removed++;
    return removed ? 0 : errno;
}

int check_gone(void *call) {
    struct mount mount = ((const struct call *)call)->mount;
    int error = mount_refresh(&mount);
    return error == ENOENT ? 0 : error ? error : EBUSY;
}

static int detach(void *call) {
    SCOPED int top = -1;
    int error = open_wanted(call, &top);
    if (!error)
        error = detach_mount(top);
    return error ? error : check_gone(call);
}

/*
 * A descriptor would make the mount busy, so this has to go by name, and the name leads to the
 * mount beneath if ours goes meanwhile. An expiring unmount takes two calls: the first only marks
 * what it finds, and the second removes only what is marked. Between them we see that ours is
 * still there, so the mark cannot be on the one beneath. Its id alone would not show that, since a
 * new mount can take it over; but one with the same parent would make the one beneath busy.
 */
static int expire(void *context) {
    const struct call *call = context;
    struct mount mount = call->mount;
    int top = -1;
    int error = open_wanted(call, &top);
    close_fd(&top);
    struct proc_name name = name_of(call->target.parent, call->target.name);
    for (int try = 0; !error && try < EXPIRE_TRIES; try++) {
        if (!syscall(SYS_umount2, name.text, UMOUNT_EXPIRE | UMOUNT_NO_FOLLOW))
            return 0;
        error = errno == EAGAIN ? mount_refresh(&mount) : errno;
        if (mount.parent != call->mount.parent)
            return ESTALE;
    }
    return error ? error : EBUSY;
}

/* The mount leaves the table before the kernel waits for its daemon to take unwritten data. */
static bool has_left(void *call) {
    return !run_inside(check_gone, call);
}

void unmount_pinned(struct call *call, bool lazy) {
    block_signals();
    /* Two calls at one place could each supply one half of expire(), so they take turns. */
    if (!lazy && fails(call, STEP_UNMOUNT, lock_place(call)))
        return;
    struct job job = {enter_as_mounter, lazy ? detach : expire, has_left, .context = call};
    job.limit_ms = call->target.request.job.limit_ms;
    int error = run_apart(&job);
    close_fd(&call->locks);
    if (error == ETIMEDOUT && has_left(call))
        call->outcome.step = STEP_LINGERING;
    else
        (void)fails(call, job.started ? STEP_UNMOUNT : STEP_SPAWN, error);
}
