#include "core.h"

enum { OPTIONS_SIZE = 256 };

/* Numbers and fixed words only: nothing of the caller's or the CLI's can add an option. */
static void write_options(const struct call *call, char options[OPTIONS_SIZE]) {
    const struct mount_message *plan = &call->plan;
    int size = snprintf(
        options, OPTIONS_SIZE, "fd=%d,rootmode=%o,user_id=%u,group_id=%u%s%s%s%s%s%s", call->device,
        (unsigned)call->target.facts.mode & S_IFMT, (unsigned)plan->uid, (unsigned)plan->gid,
        plan->default_permissions ? ",default_permissions" : "",
        plan->allow_other ? ",allow_other" : "", plan->flags & MS_RDONLY ? ",ro" : "",
        plan->flags & MS_SYNCHRONOUS ? ",sync" : "", plan->flags & MS_DIRSYNC ? ",dirsync" : "",
        plan->flags & MS_LAZYTIME ? ",lazytime" : "");
    if (plan->max_read >= 0)
        size += snprintf(options + size, 32, ",max_read=%u", (unsigned)plan->max_read);
    if (plan->blksize >= 0)
        (void)snprintf(options + size, 32, ",blksize=%u", (unsigned)plan->blksize);
}

static long configure(int context, const char *key, const char *value) {
    int command = value ? FSCONFIG_SET_STRING : FSCONFIG_SET_FLAG;
    return syscall(SYS_fsconfig, context, command, key, value, 0);
}

static int create_by_fsmount(void *argument) {
    struct call *call = argument;
    const struct mount_message *plan = &call->plan;
    SCOPED int context =
        (int)syscall(SYS_fsopen, plan->blkdev ? "fuseblk" : "fuse", FSOPEN_CLOEXEC);
    if (context < 0 || configure(context, "source", plan->source) ||
        (*plan->subtype && configure(context, "subtype", plan->subtype)))
        return errno;
    char options[OPTIONS_SIZE];
    write_options(call, options);
    for (char *rest = options, *value; (value = strsep(&rest, ","));) {
        const char *key = strsep(&value, "=");
        if (configure(context, key, value))
            return errno;
    }
    /*
     * A client that has the device early can tie it to an existing filesystem, whose options would
     * then hold instead of ours. Kernels before 6.6 cannot refuse that; attach.c catches it.
     */
    int command = plan->sync_init ? CREATE_EXCLUSIVE : FSCONFIG_CMD_CREATE;
    if (syscall(SYS_fsconfig, context, command, NULL, NULL, 0) &&
        (errno != EOPNOTSUPP || syscall(SYS_fsconfig, context, FSCONFIG_CMD_CREATE, NULL, NULL, 0)))
        return errno;
    call->made = (int)syscall(SYS_fsmount, context, FSMOUNT_CLOEXEC, (unsigned)plan->attributes);
    return call->made < 0 ? errno : 0;
}

int mount_on(const struct call *call, const char *place) {
    const struct mount_message *plan = &call->plan;
    char options[OPTIONS_SIZE];
    char type[sizeof plan->subtype + 8];
    write_options(call, options);
    (void)snprintf(type, sizeof type, "%s%s%s", plan->blkdev ? "fuseblk" : "fuse",
                   *plan->subtype ? "." : "", plan->subtype);
    unsigned long flags = plan->flags;
    return syscall(SYS_mount, plan->source, place, type, flags, options) ? errno : 0;
}

/*
 * For what fsconfig cannot take, such as a long source. mount(2) needs a place, and gets one in a
 * namespace that ends with this step.
 */
static int create_on_stage(void *argument) {
    struct call *call = argument;
    const char *stage = S_ISDIR(call->target.facts.mode) ? "/proc/tty" : "/proc/version";
    if (access(stage, F_OK) || syscall(SYS_mount, NULL, "/proc", NULL, MS_REC | MS_PRIVATE, NULL))
        return ENOSYS;
    int error = mount_on(call, stage);
    if (error)
        return error;
    call->made = (int)syscall(SYS_open_tree, AT_FDCWD, stage, OPEN_TREE_CLONE | O_CLOEXEC);
    return call->made < 0 ? errno : 0;
}

/* The kernel itself would answer these arguments with another error. */
static int try_mount_calls(void *context) {
    static const long calls[] = {SYS_fsopen, SYS_fsconfig, SYS_fsmount, SYS_open_tree,
                                 SYS_move_mount};
    (void)context;
    for (size_t i = 0; i < COUNT_OF(calls); i++)
        if (syscall(calls[i], -1, -1, -1, -1, -1) >= 0 || (errno != EINVAL && errno != EFAULT))
            return ENOSYS;
    return 0;
}

/* It has to be known beforehand, since a device can be given to one filesystem only. */
static bool has_mount_calls(void) {
    struct job probe = {.run = try_mount_calls, .limit_ms = CLI_PATIENCE_MS};
    return !is_filtered() || !run_apart(&probe);
}

static int create_detached(struct call *call) {
    const struct mount_message *plan = &call->plan;
    const struct entrance *entrance = call->caller->entrance;
    if (!plan->sync_init && !plan->blkdev && !plan->classic && !entrance->create)
        return create_by_fsmount(call); /* which then cannot block */
    struct job job = {.run = plan->classic ? create_on_stage : create_by_fsmount, .context = call};
    job.clone_flags = plan->classic ? CLONE_NEWNS : 0;
    /* The kernel may wait for a --sync-init client to answer INIT. */
    job.limit_ms = call->greeted ? CLIENT_PATIENCE_MS : call->target.request.job.limit_ms;
    job.client = call->greeted ? call->client : 0;
    int error = entrance->create ? entrance->create(&job) : run_apart(&job);
    return plan->classic && !job.started && error == EPERM ? ENOSYS : error;
}

int create_mount(struct call *call) {
    act(AS_MOUNTER);
    int error = has_mount_calls() ? create_detached(call) : ENOSYS;
    act(AS_CALLER);
    /*
     * Not for a client that has the device: it could hold mount(2) up after the last check, and
     * keep alive a mount that we then fail to find. libfuse tries again without --sync-init.
     */
    call->direct = error == ENOSYS && !call->greeted;
    return call->direct ? 0 : error;
}
