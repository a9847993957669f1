/*
 * `fusegate mountd`. This process never touches a connection, since even closing one can block. It
 * keeps one idle worker waiting on the sockets, and starts the next when that one has accepted.
 */
#include "service.h"

#include <err.h>
#include <sys/inotify.h>

enum { FAILURE = 2, TICK_MS = 2000, BACK_OFF_MS = 100, CONNECTION_FD = 3 };
enum { RULES_CHANGED = IN_CLOSE_WRITE | IN_MOVE | IN_CREATE | IN_DELETE | IN_ATTRIB };

static struct listeners listeners;
static volatile sig_atomic_t reload = true;

static void print_here(int fd, const char *text, size_t size) {
    (void)!write(fd, text, size);
}

static void check_host(void) {
    const uint64_t needed = BIT(CAP_SYS_ADMIN) | BIT(CAP_SYS_CHROOT) | BIT(CAP_SYS_PTRACE) |
                            BIT(CAP_SETUID) | BIT(CAP_SETGID) | BIT(CAP_KILL) |
                            BIT(CAP_DAC_READ_SEARCH);
    uint64_t permitted = 0;
    if (getuid() != 0 || get_capabilities(&permitted) || (permitted & needed) != needed)
        errx(FAILURE, "the mount service needs root, with CAP_SYS_ADMIN, CAP_SYS_CHROOT, "
                      "CAP_SYS_PTRACE, CAP_SETUID, CAP_SETGID, CAP_KILL and CAP_DAC_READ_SEARCH");
    int ends[2] = {-1, -1};
    SCOPED int pidfd = -1;
    if (socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends) ||
        getsockopt(ends[0], SOL_SOCKET, OPTION_PEER_PIDFD, &pidfd, &(socklen_t){sizeof pidfd}))
        errx(FAILURE, "this kernel cannot tie a connection to one process; the mount service "
                      "needs SO_PEERPIDFD, from Linux 6.5");
    close_fd(&ends[0]);
    close_fd(&ends[1]);
    char text[16] = "";
    if (readlink("/proc/self", text, sizeof text - 1) < 0 || strtol(text, NULL, 10) != getpid())
        errx(FAILURE, "the mount service needs the /proc of its own PID namespace");
    SCOPED int setting = open("/proc/sys/fs/suid_dumpable", O_RDONLY | O_CLOEXEC);
    if (read(setting, text, 1) != 1 || text[0] == '1' || prctl(PR_SET_DUMPABLE, 0))
        errx(FAILURE, "callers could trace the mount service; set fs.suid_dumpable to 0 or 2");
}

/* Each worker looks at the sockets from another start, so that a flood on one shuts out no other.
 */
static _Noreturn void be_worker(int link, unsigned turn) {
    struct pollfd watch[LISTENERS_MAX + 1];
    int count = listeners.count;
    for (int i = 0; i < count; i++)
        watch[i] = (struct pollfd){.fd = listeners.each[i].sock, .events = POLLIN};
    watch[count] = (struct pollfd){.fd = link};
    while (poll(watch, count + 1, -1) > 0 && !watch[count].revents) {
        for (int i = 0; i < count; i++) {
            unsigned next = (turn + i) % count;
            int connection = watch[next].revents ? accept(watch[next].fd, NULL, NULL) : -1;
            if (connection < 0)
                continue;
            if (dup2(connection, CONNECTION_FD) < 0)
                _exit(1); /* which hangs up on the client */
            close_from(CONNECTION_FD + 1);
            serve_connection(CONNECTION_FD, listeners.each[next].container);
        }
    }
    _exit(0);
}

/* Returns a socket that closes when the worker has accepted, and whose closing ends an idle one. */
static int start_worker(void) {
    static unsigned turn;
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends))
        return -1;
    turn++;
    if (fork() == 0) {
        close_fd(&ends[0]);
        be_worker(ends[1], turn);
    }
    close_fd(&ends[1]);
    return ends[0];
}

/* An upgrade removes this build's CLI. The socket that systemd gave us passes on to the new one. */
static void follow_upgrade(char **argv) {
    char current[PATH_MAX];
    if (realpath(CURRENT_DIR, current) && strcmp(current, LIB_DIR) != 0)
        execv(CURRENT_DIR "/mountd", argv);
}

static void ask_for_reload(int number) {
    reload = number;
}

int main(int argc, char **argv) {
    (void)argc;
    sigset_t none;
    if (sigemptyset(&none) || sigprocmask(SIG_SETMASK, &none, NULL) || chdir("/"))
        err(FAILURE, "cannot start");
    (void)signal(SIGCHLD, SIG_DFL);
    (void)signal(SIGHUP, ask_for_reload);
    die_through(print_here, "fusegate-mountd");
    umask(077);
    lift_limits();
    check_host();
    open_sockets(&listeners);
    int changes = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    for (int worker = -1;;) {
        char events[4096];
        (void)inotify_add_watch(changes, RULES_DIR, RULES_CHANGED); /* it may have been replaced */
        while (read(changes, events, sizeof events) > 0)
            reload = true;
        if (reload) {
            reload = !follow_rules(&listeners);
            close_fd(&worker);
        }
        if (worker < 0)
            worker = start_worker();
        struct pollfd watch[] = {{.fd = worker}, {.fd = changes, .events = POLLIN}};
        (void)poll(watch, COUNT_OF(watch), worker < 0 ? BACK_OFF_MS : TICK_MS);
        if (watch[0].revents)
            close_fd(&worker);
        while (waitpid(-1, NULL, WNOHANG) > 0)
            continue;
        follow_upgrade(argv);
    }
}
