#include "core.h"
#include "engine.h"

enum { LINK = SOCK_SEQPACKET | SOCK_CLOEXEC, EXIT_PATIENCE_MS = 2000, EXIT_SLICE_MS = 5 };

/* Root made the listening socket, in a directory that only root can enter. */
static bool connect_resident(struct cli *cli) {
    struct sockaddr_un address = {AF_UNIX, SOCKET_FILE};
    struct ucred peer;
    socklen_t size = sizeof peer;
    cli->patience_ms = RESIDENT_PATIENCE_MS;
    cli->link = socket(AF_UNIX, LINK | SOCK_NONBLOCK, 0);
    return cli->link >= 0 && !connect(cli->link, (struct sockaddr *)&address, sizeof address) &&
           !getsockopt(cli->link, SOL_SOCKET, SO_PEERCRED, &peer, &size) && peer.uid == 0;
}

static bool start_child(struct cli *cli, enum cli_mode mode, const struct caller *caller) {
    int ends[2];
    cli->failure = "cannot make a Unix socket; check 'ulimit -n' and RestrictAddressFamilies=";
    if (socketpair(AF_UNIX, LINK, 0, ends))
        return false;
    cli->failure = "cannot start the policy process; a limit on processes or memory has been "
                   "reached, such as pids.max, TasksMax= or 'ulimit -u'";
    cli->patience_ms = CLI_PATIENCE_MS;
    cli->link = ends[0];
    pid_t child = fork();
    /* In a session of its own, the caller's terminal cannot signal it either. */
    if (child == 0) {
        /* The caller may have lowered ours since, and can take over a process that runs as them. */
        if (mode == CLI_FRESH)
            lift_limits();
        else if (!restore_limits())
            _exit(START_CONFINE);
        struct cli_start start = {.mode = mode,
                                  .link = ends[1],
                                  .separate = caller->elevated,
                                  .for_root = caller->exempt,
                                  .caller = caller->uid};
        _exit(setsid() < 0 ? START_CONFINE : (int)become_cli(&start));
    }
    cli->child = child < 0 ? 0 : child;
    close_fd(&ends[1]);
    return child > 0;
}

bool cli_open(struct cli *cli, enum cli_mode mode, const struct caller *caller) {
    act(mode == CLI_HINT ? AS_CALLER : AS_ROOT);
    bool opened = mode == CLI_RESIDENT ? connect_resident(cli) : start_child(cli, mode, caller);
    act(AS_CALLER);
    return opened;
}

static void reap(struct cli *cli, pid_t child) {
    static const char *const failures[] = {
        "a file in " LIB_DIR " is missing or not root's alone; run 'fusegate doctor'",
        "cannot enter the account named in " ACCOUNT_FILE "; run 'fusegate doctor'",
        "without CAP_SETUID and CAP_SETGID the policy process runs as you, and here you could "
        "trace it; " CLI_PROGRAM " needs mode 711, and fs.suid_dumpable must not be 1",
        "cannot confine the policy process; it needs /dev/null and a few descriptors",
        "cannot confine the policy process: seccomp is not to be had here, as under qemu-user",
        "cannot run " CLI_PROGRAM "; check 'ulimit -a' and NoExecPaths=, and run 'fusegate doctor'",
    };
    /* Without this descriptor, each slice below is a plain sleep. */
    SCOPED int pidfd = is_filtered() ? -1 : (int)syscall(SYS_pidfd_open, child, 0);
    int status = 0;
    int64_t deadline = now_ms() + EXIT_PATIENCE_MS;
    while (waitpid(child, &status, WNOHANG) == 0 && now_ms() < deadline)
        (void)wait_readable(pidfd, EXIT_SLICE_MS);
    if (WIFEXITED(status) && WEXITSTATUS(status) >= START_FILES &&
        WEXITSTATUS(status) <= START_EXEC)
        cli->failure = failures[WEXITSTATUS(status) - START_FILES];
    if (WIFSIGNALED(status) && WTERMSIG(status) == SIGSYS)
        cli->failure = "a seccomp filter killed the policy process; see SystemCallFilter=";
}

void cli_hang_up(struct cli *cli) {
    close_fd(&cli->order_fd);
    close_fd(&cli->link);
    if (cli->child)
        reap(cli, cli->child);
    cli->child = 0;
}

void cli_close(struct cli *cli) {
    if (cli->child) {
        act(AS_ROOT);
        (void)kill(cli->child, SIGKILL); /* it has nothing left to do, or has had its time */
        act(AS_CALLER);
    }
    cli_hang_up(cli);
}

bool cli_ask(struct cli *cli, struct header *message, size_t size, int fd, unsigned allowed) {
    close_fd(&cli->order_fd);
    message->version = BUILD_VERSION;
    cli->failure = "the policy process stopped; check 'ulimit -a' and run 'fusegate doctor'";
    if (send_packet(cli->link, message, size, fd))
        return false;
    if (!wait_readable(cli->link, cli->patience_ms)) {
        cli->failure = "the policy process did not answer in time; run 'fusegate doctor'";
        return false;
    }
    ssize_t got = receive_packet(cli->link, &cli->order, sizeof cli->order, &cli->order_fd);
    if (got == 0 || (got < 0 && errno != EMSGSIZE))
        return false;
    if (!cli->child && got > 0 && cli->order.header.version != BUILD_VERSION)
        return false;
    if (got < 0 || !order_is_valid(&cli->order, got, cli->order_fd >= 0, allowed))
        die("the policy process sent a malformed message; run 'fusegate doctor'");
    if (cli->order.header.type == TYPE_FINISH)
        cli->text_size = got - offsetof(struct finish_message, tail);
    return true;
}
