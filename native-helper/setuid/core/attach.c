#include "core.h"

enum { COUNT_PATIENCE_MS = 800 };

void take_back(struct call *call) {
    if (call->attached)
        (void)detach_mount(call->made);
    call->attached = false;
    close_fd(&call->device); /* first, so that the kernel has no daemon to wait for */
    close_fd(&call->made);
}

/* Do the mounts there are, less `ours`, leave no room for one more? */
static bool over_limit(struct call *call, int ours) {
    const struct mount_message *plan = &call->plan;
    int64_t least = plan->all_max < plan->own_max ? plan->all_max : plan->own_max;
    struct census census;
    if (least == INT_MAX)
        return false;
    if (fails(call, STEP_TABLE, count_mounts(call->caller->uid, least + ours, 0, &census)))
        return true;
    call->outcome.all_mounts = census.all - ours;
    call->outcome.own_mounts = census.own - ours;
    bool over = census.all - ours >= plan->all_max || census.own - ours >= plan->own_max;
    return fails(call, STEP_LIMIT, over ? EDQUOT : 0);
}

/* Since we checked the place, it may have been moved, or covered by a mount that ours is now on. */
static int verify_attached(struct call *call) {
    const struct mount *mount = &call->mount;
    char path[PATH_MAX];
    int error = mount_refresh(&call->mount);
    if (error || (error = real_path(call->target.object, path)))
        return error;
    bool placed = mount->parent == call->target.mount.id || call->caller->exempt;
    bool as_planned = mount->owner == call->plan.uid &&
                      mount->allow_other == call->plan.allow_other &&
                      mount->default_permissions == call->plan.default_permissions;
    return placed && as_planned && strcmp(path, call->target.facts.path) == 0 ? 0 : ESTALE;
}

static int move_into_place(struct call *call) {
    int flags = MOVE_MOUNT_F_EMPTY_PATH | MOVE_MOUNT_T_EMPTY_PATH;
    call->attached = !syscall(SYS_move_mount, call->made, "", call->target.object, "", flags);
    return call->attached ? 0 : errno;
}

static bool place_and_verify(struct call *call) {
    if (call->target.facts.counted && over_limit(call, 0))
        return false;
    if (fails(call, STEP_CREATE, move_into_place(call)))
        return false;
    if (fails(call, STEP_CHANGED, verify_attached(call)))
        return false;
    return !over_limit(call, 1);
}

/*
 * The count after attaching is what keeps a limit, so a caller whose helper is frozen with the
 * lock need not be waited for. The lock keeps racing callers from refusing each other, and the
 * count before, made near a limit, keeps a refused mount from showing at all.
 */
static void attach(struct call *call) {
    block_signals();
    act(AS_ROOT);
    SCOPED int locks = open_locks();
    (void)take_lock(locks, LOCK_COUNT, COUNT_PATIENCE_MS);
    if (!place_and_verify(call))
        take_back(call);
}

static int backstop(struct call *call) {
    return may_mount(call->caller, &call->target.facts, &call->plan) ? 0 : EPERM;
}

/* With --sync-init the device goes first, and a result takes its place later. */
static int greet_client(const struct call *call) {
    int error = call->caller->entrance->tell_client(call, "", 1, call->device);
    return error ? error : call->caller->entrance->await_client(call);
}

static bool prepare(struct call *call) {
    if (fails(call, STEP_BACKSTOP, backstop(call)))
        return false;
    if (fails(call, STEP_COMM, call->caller->entrance->adopt_client(call, call->plan.comm_fd)))
        return false;
    call->device = open("/dev/fuse", O_RDWR | O_CLOEXEC);
    if (fails(call, STEP_DEVICE, call->device < 0 ? errno : 0))
        return false;
    /* Policy has agreed by now, and the caller could have opened the device itself. */
    return !call->plan.sync_init || !fails(call, STEP_HANDSHAKE, greet_client(call));
}

void mount_planned(struct call *call) {
    if (!prepare(call))
        return;
    act(AS_MOUNTER);
    int error = create_mount(call);
    act(AS_CALLER);
    if (fails(call, STEP_CREATE, error ? error : mount_identify(call->made, &call->mount)))
        return;
    /* The client may have taken minutes, and permissions may have changed. */
    struct job again = {.run = examine_target, .context = &call->target, .limit_ms = PATIENCE_MS};
    if (call->plan.sync_init &&
        (fails(call, STEP_CHANGED, run_apart(&again)) || fails(call, STEP_CHANGED, backstop(call))))
        return;
    attach(call);
}
