/*
 * The way to mount where a seccomp filter leaves only mount(2). It lands on the pinned descriptor
 * as the other way does, but returns none for the new mount, which has to be looked for.
 */
#include "core.h"

static int mount_on_object(void *context) {
    const struct call *call = context;
    int error = work_in_proc();
    return error ? error : mount_on(call, name_of(call->target.object, "").text);
}

/* Whatever this finds may be taken back, so it must be the caller's to unmount in any case. */
static int find_made(void *context) {
    struct call *call = context;
    const struct target *target = &call->target;
    char path[PATH_MAX];
    int error = real_path(target->object, path);
    if (error)
        return error;
    bool moved = strcmp(path, target->facts.path) != 0;
    SCOPED int top = moved ? open(path, O_PATH | O_NOFOLLOW | O_CLOEXEC) : open_top(target);
    error = top < 0 ? errno : mount_of(top, &call->mount);
    if (error)
        return error;
    if (call->mount.id == target->mount.id || call->mount.owner != call->plan.uid)
        return ESTALE;
    call->made = fcntl(top, F_DUPFD_CLOEXEC, 0);
    return call->made < 0 ? errno : 0;
}

int mount_directly(struct call *call) {
    struct job mount = {enter_as_root, mount_on_object, .context = call};
    mount.limit_ms = call->target.request.job.limit_ms;
    int error = run_apart(&mount);
    /* A step that was cut short may have got that far. */
    call->attached = !error || error == ETIMEDOUT || error == EINTR;
    if (!call->attached)
        return error;
    struct job find = {enter_as_caller, find_made, .context = call};
    find.limit_ms = call->target.request.job.limit_ms;
    int missing = run_apart(&find);
    return error ? error : missing;
}
