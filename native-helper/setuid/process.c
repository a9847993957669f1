#include "helper.h"

enum { PRINT_PATIENCE_MS = 2000 };

static const char *program = "fusermount3";

/* Without CAP_SYS_RESOURCE a hard limit stays; what it then breaks refuses the call. */
static void reset_limit(int resource, rlim_t wanted) {
    struct rlimit limit = {wanted, wanted};
    if (setrlimit(resource, &limit) && !getrlimit(resource, &limit)) {
        limit.rlim_cur = limit.rlim_max;
        (void)setrlimit(resource, &limit);
    }
}

void reset_limits(void) {
    const int unlimited[] = {RLIMIT_FSIZE, RLIMIT_AS, RLIMIT_DATA, RLIMIT_CPU, RLIMIT_NPROC};
    for (size_t i = 0; i < COUNT_OF(unlimited); i++)
        reset_limit(unlimited[i], RLIM_INFINITY);
    reset_limit(RLIMIT_NOFILE, 1 << 16);
    reset_limit(RLIMIT_STACK, 8 << 20);
    reset_limit(RLIMIT_CORE, 0);
}

void distrust_inheritance(int argc, char **argv) {
    /* Or a descriptor of ours would take the number of stdout or stderr. */
    for (int fd = 0; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDWR) != fd)
            _exit(1);
    if (argc < 1 || !argv[0][0])
        die("started without a program name");
    program = argv[0];
    umask(077);

    /* Timers, job control and broken pipes are held off; an interrupt may still end the call. */
    sigset_t held;
    if (sigfillset(&held) || sigdelset(&held, SIGINT) || sigdelset(&held, SIGTERM) ||
        sigprocmask(SIG_BLOCK, &held, NULL) || signal(SIGCHLD, SIG_DFL) == SIG_ERR)
        die("cannot set up signals");
    reset_limits();
}

void block_signals(void) {
    sigset_t all;
    if (sigfillset(&all) || sigprocmask(SIG_BLOCK, &all, NULL))
        die("cannot set up signals");
}

struct output {
    int fd;
    const char *text;
    size_t size;
};

static int write_output(void *context) {
    const struct output *output = context;
    return write(output->fd, output->text, output->size) < 0 ? EIO : 0;
}

void print(int fd, const char *text, size_t size) {
    struct output output = {fd, text, size};
    struct job job = {.run = write_output, .context = &output, .limit_ms = PRINT_PATIENCE_MS};
    int error = size ? run_apart(&job) : 0;
    /* With no process to spare, say it from here if there is room. */
    struct pollfd room = {.fd = fd, .events = POLLOUT};
    if ((error == EAGAIN || error == ENOMEM || error == EMFILE) && poll(&room, 1, 0) == 1)
        (void)write_output(&output);
}

/* A step that was abandoned shares our descriptors, and must not keep the caller's pipes open. */
void leave(int status) {
    syscall(SYS_close_range, 0, ~0U, 0);
    _exit(status);
}

void die(const char *reason) {
    static int depth;
    char line[1024];
    int size = snprintf(line, sizeof line, "%.256s: %.700s\n", program, reason);
    if (depth++ < 2) /* abandon() can itself end here, and is worth one more try */
        abandon();
    /* The caller chose what stderr is, so nothing is written to it with a capability. */
    if (size > 0 && !set_capabilities(0, 0))
        print(STDERR_FILENO, line, size);
    leave(1);
}
