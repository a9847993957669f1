/* /sbin/mount.fuse: cmd/mount-fuse/ on the engine. */
#include "host.h"

enum { SYSTEM_ERROR = 2 };

int main(int argc, char **argv, char **variables) {
    (void)argc;
    static const struct call *const tables[] = {
        FILE_CALLS,    SOCKET_CALLS,   PROCESS_CALLS, SHARED_CALLS, NAME_CALLS,
        PROGRAM_CALLS, IDENTITY_CALLS, BOUNDED_CALLS, NULL,
    };
    /* Or a descriptor of ours would take the number of stdout or stderr. */
    for (int fd = 0; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0)
            (void)open("/dev/null", O_RDWR | O_CLOEXEC);
    _exit(run_program(tables, argv, variables) ? 0 : SYSTEM_ERROR);
}
