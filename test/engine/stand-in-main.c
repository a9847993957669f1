/* The main() of test/support/stand-in-cli.ts: the CLI's calls, and some that it must be denied. */
#include "../../native-helper/unprivileged/host.h"

static long network_socket(const struct argument *given) {
    (void)given;
    return checked(socket(AF_INET, SOCK_STREAM, 0));
}

/* With no parameters to read, a call that gets past the filter fails with EFAULT. */
static long io_uring(const struct argument *given) {
    (void)given;
    return checked(syscall(SYS_io_uring_setup, 1, NULL));
}

/* getpid(2) by its number in x32. Past the filter, where the kernel has no such ABI, ENOSYS. */
static long x32_call(const struct argument *given) {
    (void)given;
    return checked(syscall(0x40000000 | SYS_getpid));
}

static const struct call FORBIDDEN_CALLS[] = {
    {"networkSocket", "", network_socket},
    {"ioUring", "", io_uring},
    {"x32Call", "", x32_call},
    {0},
};

int main(int argc, char **argv, char **variables) {
    (void)argc;
    static const struct call *const tables[] = {
        FILE_CALLS, SOCKET_CALLS, PROCESS_CALLS, SHARED_CALLS, FORBIDDEN_CALLS, NULL,
    };
    _exit(run_program(tables, argv, variables) ? 0 : 1);
}
