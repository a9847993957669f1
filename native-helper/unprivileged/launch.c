/*
 * /sbin/mount.fuse: starts the TypeScript program of that name, after saving what Node.js would
 * lose. Each variable gets a prefix, so that NODE_OPTIONS and its like reach only the filesystem.
 */
#include "binding.h"

#include <err.h>
#include <sys/mman.h>

enum { SYSTEM_ERROR = 2 };

int main(int argc, char **argv, char **variables) {
    static struct inheritance was;
    for (int fd = 0; fd < FD_SETSIZE; fd++)
        was.open[fd] = fcntl(fd, F_GETFD) >= 0;
    struct sigaction action;
    for (int number = 1; number < NSIG; number++)
        was.ignored[number] = !sigaction(number, NULL, &action) && action.sa_handler == SIG_IGN;
    int record = fcntl(memfd_create("inheritance", MFD_CLOEXEC), F_DUPFD, STDERR_FILENO + 1);
    char **words = calloc(argc + 5, sizeof *words);
    if (!words || sigprocmask(0, NULL, &was.blocked) || getrlimit(RLIMIT_NOFILE, &was.files) ||
        write(record, &was, sizeof was) != sizeof was || asprintf(&words[3], "%d", record) < 0)
        err(SYSTEM_ERROR, "cannot save the process's state");
    for (char **variable = variables; *variable; variable++)
        if (asprintf(variable, "_%s", *variable) < 0)
            err(SYSTEM_ERROR, "cannot save the environment");
    words[0] = "mount.fuse";
    words[1] = "--v8-pool-size=1";
    words[2] = LIB_DIR "/mount-fuse.js";
    memcpy(words + 4, argv, argc * sizeof *argv);
    execve(NODE_FILE, words, variables);
    err(SYSTEM_ERROR, "cannot run " NODE_FILE " (try 'fusegate doctor')");
}
