/*
 * /sbin/mount.fuse where there is no engine: starts the TypeScript on Node.js, after saving what
 * that would lose. Each variable gets a prefix, so that NODE_OPTIONS and its like reach only the
 * filesystem. cmd/system/node.ts undoes this.
 */
#include "engine.h"
#include "node-inheritance.h"

#include <err.h>
#include <sys/mman.h>

enum { SYSTEM_ERROR = 2 };

static int save_inheritance(void) {
    static struct inheritance was;
    for (int fd = 0; fd < FD_SETSIZE; fd++)
        was.open[fd] = fcntl(fd, F_GETFD) >= 0;
    struct sigaction action;
    for (int number = 1; number < NSIG; number++)
        was.ignored[number] = !sigaction(number, NULL, &action) && action.sa_handler == SIG_IGN;
    int record = fcntl(memfd_create("inheritance", MFD_CLOEXEC), F_DUPFD, STDERR_FILENO + 1);
    if (sigprocmask(0, NULL, &was.blocked) || getrlimit(RLIMIT_NOFILE, &was.files) ||
        write(record, &was, sizeof was) != sizeof was)
        err(SYSTEM_ERROR, "cannot save the process's state");
    return record;
}

static char **hide_variables(char **variables, int record) {
    size_t count = 0;
    while (variables[count])
        count++;
    char **hidden = calloc(count + 2, sizeof *hidden);
    bool saved = hidden && asprintf(&hidden[count], "FUSEGATE_INHERITANCE=%d", record) >= 0;
    for (size_t i = 0; saved && i < count; i++)
        saved = asprintf(&hidden[i], "_%s", variables[i]) >= 0;
    if (!saved)
        err(SYSTEM_ERROR, "cannot save the environment");
    return hidden;
}

int main(int argc, char **argv, char **variables) {
    const char *start[] = {"mount.fuse", NODE_FLAGS, LIB_DIR "/mount-fuse.js"};
    char **hidden = hide_variables(variables, save_inheritance());
    char **words = calloc(COUNT_OF(start) + argc + 1, sizeof *words);
    if (words) {
        memcpy(words, start, sizeof start);
        memcpy(words + COUNT_OF(start), argv, argc * sizeof *argv);
        execve(NODE_FILE, words, hidden);
    }
    err(SYSTEM_ERROR, "cannot run " NODE_FILE " (try 'fusegate doctor')");
}
