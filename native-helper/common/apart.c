/*
 * Once a FUSE daemon has read a request, not even SIGKILL frees the process that waits for the
 * answer. Only a process of its own can be left behind. It shares our memory and descriptors, so
 * its results need no copying. It can be killed at any point, so no step may allocate memory.
 */
#include "common.h"

#include <sys/mman.h>

enum { STACK_SIZE = 256 * 1024, KILL_PATIENCE_MS = 100, MOOT_CHECK_MS = 2000 };

bool step_left_behind;

static int enter_and_run(struct job *job) {
    int error = job->enter ? job->enter() : 0;
    if (error)
        return error;
    /* Only now, since a change of identity undoes it. */
    if (prctl(PR_SET_PDEATHSIG, SIGKILL))
        return errno;
    /*
     * No signal comes if the parent has ended already. One in an outer PID namespace shows as 0,
     * and a seccomp filter that refuses the question gives less.
     */
    pid_t parent = getppid();
    if (parent > 0 && parent != job->parent)
        return ESRCH;
    return job->run(job->context);
}

/* A FUSE daemon can answer with errno 256, which as an exit status would be success. */
static int start(void *job) {
    int error = enter_and_run(job);
    return error > UINT8_MAX ? EIO : error;
}

static int await(const struct job *job, int pidfd) {
    struct pollfd watch[] = {{.fd = pidfd, .events = POLLIN}, {.fd = job->client}};
    int64_t deadline = now_ms() + job->limit_ms;
    for (int64_t left = job->limit_ms; left > 0; left = deadline - now_ms()) {
        int slice = left < MOOT_CHECK_MS ? (int)left : MOOT_CHECK_MS;
        if (poll(watch, job->client ? 2 : 1, slice) > 0)
            return watch[0].revents ? 0 : EPIPE;
        if (job->is_moot && job->is_moot(job->context))
            break;
    }
    return ETIMEDOUT;
}

int run_apart(struct job *job) {
    static char *spare_stack = MAP_FAILED;
    char *stack = spare_stack;
    spare_stack = MAP_FAILED;
    if (stack == MAP_FAILED)
        stack = mmap(NULL, STACK_SIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    SCOPED int pidfd = -1;
    job->parent = getpid();
    int flags = CLONE_VM | CLONE_FILES | CLONE_PIDFD | job->clone_flags;
    pid_t child = stack == MAP_FAILED ? -1 : clone(start, stack + STACK_SIZE, flags, job, &pidfd);
    job->started = child > 0;
    if (!job->started)
        return errno;
    int error = await(job, pidfd);
    /* A stuck step keeps its stack, where the kernel may yet write a result. */
    if (error && (kill(child, SIGKILL) || !wait_readable(pidfd, KILL_PATIENCE_MS))) {
        step_left_behind = true;
        return error;
    }
    spare_stack = stack;
    int status = 0;
    if (waitpid(child, &status, __WALL) < 0)
        return errno;
    if (error)
        return error;
    return WIFEXITED(status) ? WEXITSTATUS(status) : EINTR;
}
