/* The CLI: cmd/fusermount/ on the engine. It is given no call that starts a program. */
#include "host.h"

int main(int argc, char **argv, char **variables) {
    (void)argc;
    static const struct call *const tables[] = {
        FILE_CALLS, SOCKET_CALLS, PROCESS_CALLS, SHARED_CALLS, NAME_CALLS, NULL,
    };
    /* A write that fails must say so, and not end the process. */
    if (prctl(PR_SET_DUMPABLE, 0) || signal(SIGPIPE, SIG_IGN) == SIG_ERR ||
        signal(SIGXFSZ, SIG_IGN) == SIG_ERR)
        return 1;
    _exit(run_program(tables, argv, variables) ? 0 : 1);
}
