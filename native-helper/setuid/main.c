/* fusermount3 and fusermount. core/call.c goes on from here. */
#include "helper.h"

#include <sys/auxv.h>

/* Root made this namespace and its /dev, but the device may be meant for some users only. */
static int open_device(struct call *call) {
    call->device = open("/dev/fuse", O_RDWR | O_CLOEXEC);
    return call->device < 0 ? errno : 0;
}

static const struct entrance SETUID = {
    .open_device = open_device,
    .adopt_client = adopt_client,
    .tell_client = tell_client,
    .await_client = await_client,
    .print = print_output,
    .prepare_watch = prepare_watch,
    .watch = watch_mount,
};

static void identify(struct caller *caller, int argc, char **argv) {
    const char *comm_fd = getenv("_FUSE_COMMFD");
    caller->entrance = &SETUID;
    caller->uid = caller->inner_uid = getuid();
    caller->gid = caller->inner_gid = getgid();
    caller->pid = getppid();
    caller->exempt = caller->uid == 0;
    caller->elevated = !caller->exempt && getauxval(AT_SECURE);
    caller->no_new_privs = prctl(PR_GET_NO_NEW_PRIVS, 0, 0, 0, 0) == 1;
    caller->argc = argc;
    caller->argv = argv;
    caller->comm_fd = comm_fd ? comm_fd : "";
    caller->directory = AT_FDCWD;
    caller->group_count = getgroups(GROUPS_MAX, caller->groups);
    if (caller->group_count < 0)
        die("cannot read your groups; the limit is " GROUPS_MAX_TEXT);
}

/* Returns only if there is no mount service. Its client has no privilege, and nor do we. */
static void turn_to_service(const struct caller *caller) {
    SCOPED int service = connect_service();
    char connection[64];
    char comm_fd[64];
    if (service < 0)
        return;
    if (fcntl(service, F_SETFD, 0))
        die("cannot pass on the mount service's connection; a seccomp filter may forbid fcntl");
    /* The caller can take over a process that runs as them. */
    if (set_capabilities(0, 0) || !restore_limits())
        die("cannot go back to your rights; a seccomp filter may forbid capset or prlimit");
    (void)snprintf(connection, sizeof connection, SERVICE_VARIABLE "=%d", service);
    (void)snprintf(comm_fd, sizeof comm_fd, "_FUSE_COMMFD=%.31s", caller->comm_fd);
    execve(LIB_DIR "/client", caller->argv, (char *[]){connection, comm_fd, NULL});
    die("cannot run " LIB_DIR "/client; run 'fusegate doctor'");
}

int main(int argc, char **argv) {
    static struct caller caller;
    distrust_inheritance(argc, argv);
    identify(&caller, argc, argv);
    take_on_identity(&caller, 0);
    if (caller.capable)
        secure_proc();
    else
        turn_to_service(&caller);
    leave(serve_call(&caller));
}
