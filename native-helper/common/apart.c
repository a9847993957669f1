/*
 * Once a FUSE daemon has read a request, not even SIGKILL frees the process that waits for the
 * answer. Only a process of its own can be left behind. It shares our memory and descriptors, so
 * its results need no copying, and it has our identity, so it can do no more than we can.
 */
#include "common.h"

#include <sys/mman.h>

enum { STACK_SIZE = 256 * 1024, SLICE_MS = 100 };

static int start(void *argument) {
    struct job *job = argument;
    return prctl(PR_SET_PDEATHSIG, SIGKILL) ? errno : job->run(job->context);
}

static int await(const struct job *job, int pidfd) {
    struct pollfd watch[] = {{.fd = pidfd, .events = POLLIN}, {.fd = job->client}};
    for (int waited = 0; waited < job->limit_ms; waited += SLICE_MS)
        if (poll(watch, job->client ? 2 : 1, SLICE_MS) > 0)
            return watch[0].revents ? 0 : EPIPE;
    return ETIMEDOUT;
}

int run_apart(struct job *job) {
    static char *stack = MAP_FAILED;
    if (stack == MAP_FAILED)
        stack = mmap(NULL, STACK_SIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (stack == MAP_FAILED)
        return errno;
    SCOPED int pidfd = -1;
    int flags = CLONE_VM | CLONE_FILES | CLONE_PIDFD | job->clone_flags;
    pid_t child = clone(start, stack + STACK_SIZE, flags, job, &pidfd);
    if (child < 0)
        return errno;
    int error = await(job, pidfd);
    if (error && (kill(child, SIGKILL) || !wait_readable(pidfd, SLICE_MS))) {
        stack = MAP_FAILED; /* the kernel may yet write the stuck call's result there */
        return error;
    }
    int status = 0;
    if (waitpid(child, &status, __WALL) < 0)
        return errno;
    return error ? error : WIFEXITED(status) ? WEXITSTATUS(status) : EINTR;
}
