#include "helper.h"

/* Or a descriptor of ours would take the number of stdout or stderr. */
static void fill_standard_descriptors(void) {
    for (int fd = 0; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDWR) != fd)
            _exit(1);
}

static pid_t helper_pid;

/* A step that is stuck shares our descriptors, and must not keep the caller's pipes open. */
static void end_on_interrupt(int number) {
    /* A step has this handler too. close_from() takes no lock and allocates nothing. */
    if (getpid() == helper_pid)
        close_from(0); /* NOLINT(bugprone-signal-handler,cert-sig30-c) */
    (void)signal(number, SIG_DFL);
    (void)raise(number);
}

/* Timers, job control and broken pipes are held off; an interrupt may still end the call. */
static void hold_signals(void) {
    static const int interrupts[] = {SIGINT, SIGTERM};
    sigset_t held;
    helper_pid = getpid();
    (void)sigfillset(&held);
    for (size_t i = 0; i < COUNT_OF(interrupts); i++) {
        (void)sigdelset(&held, interrupts[i]);
        if (signal(interrupts[i], end_on_interrupt) == SIG_IGN)
            (void)signal(interrupts[i], SIG_IGN);
    }
    if (sigprocmask(SIG_SETMASK, &held, NULL) || signal(SIGCHLD, SIG_DFL) == SIG_ERR)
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

void secure_proc(void) {
    if (!access("/proc/self", F_OK))
        return;
    act(AS_MOUNTER);
    SCOPED int context = (int)syscall(SYS_fsopen, "proc", FSOPEN_CLOEXEC);
    int made = -1;
    if (!syscall(SYS_fsconfig, context, FSCONFIG_CMD_CREATE, NULL, NULL, 0))
        made = (int)syscall(SYS_fsmount, context, FSMOUNT_CLOEXEC, 0);
    act(AS_CALLER);
    if (made >= 0) /* if not, the first use of /proc says what is wrong */
        proc_fd = made;
}
