#include "helper.h"

/* Or a descriptor of ours would take the number of stdout or stderr. */
static void fill_standard_descriptors(void) {
    for (int fd = 0; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDWR) != fd)
            _exit(1);
}

/* Timers, job control and broken pipes are held off; an interrupt may still end the call. */
static void hold_signals(void) {
    sigset_t held;
    if (sigfillset(&held) || sigdelset(&held, SIGINT) || sigdelset(&held, SIGTERM))
        die("cannot set up signals");
    if (sigprocmask(SIG_BLOCK, &held, NULL) || signal(SIGCHLD, SIG_DFL) == SIG_ERR)
        die("cannot set up signals");
}

void distrust_inheritance(int argc, char **argv) {
    bool named = argc >= 1 && argv[0][0];
    fill_standard_descriptors();
    die_through(print_output, named ? argv[0] : "fusermount3");
    if (!named)
        die("started without a program name");
    umask(077);
    hold_signals();
    lift_limits();
}
