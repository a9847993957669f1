#include "helper.h"

enum { PRINT_PATIENCE_MS = 2000 };

static const char *program = "fusermount3";

/* Without CAP_SYS_RESOURCE a hard limit stays; what it then breaks refuses the call. */
void set_limits(bool lifted) {
    static const rlim_t wanted[][2] = {
        {RLIMIT_FSIZE, -1}, {RLIMIT_AS, -1},          {RLIMIT_DATA, -1},       {RLIMIT_CPU, -1},
        {RLIMIT_NPROC, -1}, {RLIMIT_NOFILE, 1 << 16}, {RLIMIT_STACK, 8 << 20}, {RLIMIT_CORE, 0}};
    static struct rlimit inherited[COUNT_OF(wanted)];
    static bool saved;
    for (size_t i = 0; i < COUNT_OF(wanted); i++) {
        int resource = (int)wanted[i][0];
        if (!saved && !getrlimit(resource, &inherited[i]))
            inherited[i].rlim_cur = inherited[i].rlim_max;
        if (!lifted || setrlimit(resource, &(struct rlimit){wanted[i][1], wanted[i][1]}))
            (void)setrlimit(resource, &inherited[i]);
    }
    saved = true;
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
    set_limits(true);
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
