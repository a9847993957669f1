#include "core.h"

/* EDQUOT if the mounts there are, less ours and its copies, leave no room for one more. */
static int check_room(struct call *call) {
    const struct mount_message *plan = &call->plan;
    int64_t least = plan->all_max < plan->own_max ? plan->all_max : plan->own_max;
    if (least == INT_MAX)
        return 0;
    struct census census = {.uid = call->caller->inner_uid, .except = call->mount.device};
    call->outcome.step = STEP_TABLE;
    int error = count_mounts(&census, least, 0);
    if (error)
        return error;
    call->outcome.step = STEP_LIMIT;
    call->outcome.all_mounts = census.all;
    call->outcome.own_mounts = census.own;
    return census.all >= plan->all_max || census.own >= plan->own_max ? EDQUOT : 0;
}

static int check_before(void *context) {
    struct call *call = context;
    int error = check_unmoved(&call->target);
    return error || !call->target.facts.counted ? error : check_room(call);
}

/* Since we checked the place, it may have been moved, or covered by a mount that ours is now on. */
static int check_after(void *context) {
    struct call *call = context;
    const struct mount *mount = &call->mount;
    int error = mount_refresh(&call->mount);
    if (error)
        return error;
    if (mount->parent != call->target.mount.id && !call->caller->exempt)
        return ESTALE;
    if (mount->owner != call->plan.uid || mount->allow_other != call->plan.allow_other)
        return ESTALE;
    /* The kernel adds this one by itself for a filesystem that asks for ACLs. */
    if (call->plan.default_permissions && !mount->default_permissions)
        return ESTALE;
    error = check_unmoved(&call->target);
    return error ? error : check_room(call);
}

/* A check that gets as far as counting says so in the outcome's step. */
static bool passes(struct call *call, int (*check)(void *call)) {
    call->outcome.step = STEP_CHANGED;
    int error = run_inside(check, call);
    return !fails(call, (int)call->outcome.step, error);
}

/*
 * The count after attaching is what keeps a limit, so a call that is frozen with a lock need not
 * be waited for. The locks keep racing callers from refusing each other, and the checks before
 * keep a mount that would be taken back out of the table and the log.
 */
bool reserve_place(struct call *call) {
    lock_counts(call);
    return passes(call, check_before);
}

static int move_into_place(void *context) {
    struct call *call = context;
    int flags = MOVE_MOUNT_F_EMPTY_PATH | MOVE_MOUNT_T_EMPTY_PATH;
    call->attached = true; /* first, in case this step is cut short */
    if (!syscall(SYS_move_mount, call->made, "", call->target.object, "", flags))
        return 0;
    call->attached = false;
    return errno;
}

bool attach_mount(struct call *call) {
    int error = call->direct ? mount_directly(call) : run_inside(move_into_place, call);
    return !fails(call, STEP_CREATE, error) && passes(call, check_after);
}

/* Our descriptor keeps the mount's id from being reused, so the table can be believed. */
static int detach_made(void *context) {
    struct call *call = context;
    int error = work_in_proc();
    if (!error)
        error = detach_mount(call->made);
    /* EINVAL says that it is not in this namespace, as when someone else was quicker. */
    return error && error != EINVAL ? error : check_gone(call);
}

static bool device_is_in_use(int device) {
    return poll(&(struct pollfd){.fd = device}, 1, 0) != 1;
}

void take_back(struct call *call) {
    if (call->attached && call->made >= 0)
        call->outcome.left = run_inside(detach_made, call);
    else if (call->attached && device_is_in_use(call->device))
        call->outcome.left = ESTALE;
    call->attached = false;
    close_fd(&call->locks);
    close_fd(&call->device); /* first, so that the kernel has no daemon to wait for */
    close_fd(&call->made);
}
