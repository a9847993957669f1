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

/*
 * For what fsconfig cannot take, such as a long source. mount(2) needs a place, and gets one in a
 * namespace that ends with this step.
 */
static int create_by_mount(void *argument) {
    struct call *call = argument;
    const struct mount_message *plan = &call->plan;
    const char *stage = S_ISDIR(call->target.facts.mode) ? "/proc/tty" : "/proc/version";
    char options[OPTIONS_SIZE];
    char type[sizeof plan->subtype + 8];
    write_options(call, options);
    (void)snprintf(type, sizeof type, "%s%s%s", plan->blkdev ? "fuseblk" : "fuse",
                   *plan->subtype ? "." : "", plan->subtype);
    if (syscall(SYS_mount, NULL, "/proc", NULL, MS_REC | MS_PRIVATE, NULL) ||
        syscall(SYS_mount, plan->source, stage, type, (unsigned long)plan->flags, options))
        return errno;
    call->made = (int)syscall(SYS_open_tree, AT_FDCWD, stage, OPEN_TREE_CLONE | O_CLOEXEC);
    return call->made < 0 ? errno : 0;
}

int create_mount(struct call *call) {
    const struct mount_message *plan = &call->plan;
    struct job job = {.run = create_by_fsmount, .context = call, .limit_ms = PATIENCE_MS};
    if (plan->sync_init) { /* the kernel may wait for the client to answer INIT */
        job.limit_ms = CLIENT_PATIENCE_MS;
        job.client = call->client;
    }
    if (plan->classic) {
        job.run = create_by_mount;
        job.clone_flags = CLONE_NEWNS;
    }
    bool can_block = plan->sync_init || plan->blkdev || plan->classic;
    return can_block ? run_apart(&job) : create_by_fsmount(call);
}
