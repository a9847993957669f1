/* Starts programs, with arguments that need not be UTF-8. */
#include "calls.h"

enum { PASSED_MAX = 8, NOT_STARTED = 127 };

struct command {
    char **words; /* the program's path, then its argv */
    char **variables;
};

/* With SIGCHLD ignored no child can be waited for, but a program that we become inherits that. */
static bool ignored_children;

/* The strings of a list in which each ends with NUL. */
static char **vector_of(const struct argument *list) {
    char *text = list->bytes;
    if (list->size && text[list->size - 1])
        return NULL;
    char **vector = calloc(list->size + 1, sizeof *vector);
    for (size_t at = 0, count = 0; vector && at < list->size; at += strlen(vector[count++]) + 1)
        vector[count] = text + at;
    return vector;
}

/* Calls `use` with the command that the first two arguments spell out. */
static long with_command(const struct argument *given,
                         long (*use)(const struct command *, const struct argument *)) {
    struct command command = {vector_of(&given[0]), vector_of(&given[1])};
    bool whole = command.words && command.words[0] && command.variables;
    long result = whole ? use(&command, given) : -EINVAL;
    free(command.words);
    free(command.variables);
    return result;
}

/* Makes `passed` the first descriptors, with /dev/null for -1. No other survives an exec. */
static bool arrange_descriptors(int *passed, int count, int *report) {
    *report = fcntl(*report, F_DUPFD_CLOEXEC, count);
    for (int fd = 0; fd < count; fd++) {
        int source = passed[fd] < 0 ? open("/dev/null", O_RDWR | O_CLOEXEC) : passed[fd];
        passed[fd] = fcntl(source, F_DUPFD_CLOEXEC, count);
    }
    for (int fd = 0; fd < count; fd++)
        if (dup2(passed[fd], fd) < 0)
            return false;
    if (*report < 0 || (*report != count && dup3(*report, count, O_CLOEXEC) < 0))
        return false;
    *report = count;
    if (syscall(SYS_close_range, count + 1, ~0U, 0))
        for (int fd = count + 1; fd < FD_SETSIZE; fd++)
            close(fd);
    return true;
}

/* The child leaves at once, so that the program is no child of ours. */
static bool detach(void) {
    pid_t child = setsid() < 0 || chdir("/") ? -1 : fork();
    if (child > 0)
        _exit(0);
    return child == 0;
}

static _Noreturn void become(const struct command *command, int *passed, int count, bool detached,
                             int report) {
    if ((!detached || detach()) && arrange_descriptors(passed, count, &report))
        execve(command->words[0], command->words + 1, command->variables);
    int error = errno;
    _exit(write(report, &error, sizeof error) < 0 ? NOT_STARTED - 1 : NOT_STARTED);
}

static pid_t fork_awaited(void) {
    struct sigaction action;
    if (!sigaction(SIGCHLD, NULL, &action) && action.sa_handler == SIG_IGN)
        ignored_children = signal(SIGCHLD, SIG_DFL) != SIG_ERR;
    return fork();
}

static long fork_self(const struct argument *given) {
    (void)given;
    return checked(fork_awaited());
}

static long start_command(const struct command *command, const struct argument *given) {
    int passed[PASSED_MAX];
    int ends[2];
    struct argument room = {.bytes = passed, .size = sizeof passed};
    if (deliver(&room, given[2].bytes, given[2].size) < 0)
        return -EINVAL;
    if (pipe2(ends, O_CLOEXEC))
        return -errno;
    pid_t child = fork_awaited();
    if (child == 0)
        become(command, passed, (int)(given[2].size / sizeof *passed), given[3].number, ends[1]);
    int error = child < 0 ? errno : 0;
    close(ends[1]);
    while (read(ends[0], &error, sizeof error) < 0 && errno == EINTR)
        continue;
    close(ends[0]);
    if (child > 0 && (error || given[3].number))
        (void)waitpid(child, NULL, 0);
    return error ? -error : child;
}

static long start_program(const struct argument *given) {
    return with_command(given, start_command);
}

static long watch_child(const struct argument *given) {
    return checked(syscall(SYS_pidfd_open, given[0].number, 0));
}

static long reap_child(const struct argument *given) {
    int status = 0;
    pid_t child = waitpid(given[0].number, &status, WNOHANG);
    if (child <= 0)
        return child < 0 ? -errno : -EAGAIN;
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

static long kill_child(const struct argument *given) {
    return given[0].number > 0 ? checked(kill(given[0].number, SIGKILL)) : -EINVAL;
}

static int also_kept = -1;

static long keep_at_exec(const struct argument *given) {
    also_kept = given[0].number;
    return 0;
}

static long exec_command(const struct command *command, const struct argument *given) {
    if (given[2].number >= 0 && fcntl(given[2].number, F_SETFD, 0))
        return -errno;
    if (also_kept >= 0 && fcntl(also_kept, F_SETFD, 0))
        return -errno;
    if (ignored_children)
        (void)signal(SIGCHLD, SIG_IGN);
    return checked(execve(command->words[0], command->words + 1, command->variables));
}

static long exec_program(const struct argument *given) {
    return with_command(given, exec_command);
}

const struct call PROGRAM_CALLS[] = {
    {"start", "dddn", start_program},  {"fork", "", fork_self},
    {"watch", "n", watch_child},       {"reap", "n", reap_child},
    {"kill", "n", kill_child},         {"exec", "ddn", exec_program},
    {"keepAtExec", "n", keep_at_exec}, {0},
};
