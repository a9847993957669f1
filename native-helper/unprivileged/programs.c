/* What mount.fuse needs to start programs with arguments that need not be UTF-8. */
#include "binding.h"

#include <linux/nsfs.h>
#include <linux/securebits.h>
#include <sys/ioctl.h>

/* The strings of a Buffer in which each ends with NUL. */
static char **vector_of(const struct argument *list) {
    char **vector = calloc(list->size + 1, sizeof *vector);
    for (size_t at = 0, count = 0; vector && at < list->size; at += strlen(vector[count++]) + 1)
        vector[count] = (char *)list->bytes + at;
    return vector;
}

/* The first string is the program's path, and the rest its argv. Returns only on failure. */
static long execute(const struct argument *command, const struct argument *environment) {
    char **words = vector_of(command);
    char **variables = vector_of(environment);
    long result =
        words && words[0] && variables ? checked(execve(words[0], words + 1, variables)) : -ENOMEM;
    free(words);
    free(variables);
    return result;
}

long socket_pair(const struct argument *given) {
    return checked(socketpair(AF_UNIX, SOCK_STREAM, 0, given[0].bytes));
}

long run_program(const struct argument *given) {
    int status = 0;
    pid_t child = fork();
    if (child == 0) {
        (void)execute(&given[0], &given[1]);
        _exit(127);
    }
    if (child < 0 || waitpid(child, &status, 0) < 0)
        return -errno;
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

/* Undoes what Node.js changed at its start, from the record that launch.c left in a descriptor. */
long exec_program(const struct argument *given) {
    struct inheritance was = {.open = {true, true, true}};
    if (getrlimit(RLIMIT_NOFILE, &was.files) ||
        (given[2].number >= 0 && pread(given[2].number, &was, sizeof was, 0) != sizeof was))
        return -EBADF;
    for (int fd = 0; fd < FD_SETSIZE; fd++)
        (void)fcntl(fd, F_SETFD, was.open[fd] || fd == given[3].number ? 0 : FD_CLOEXEC);
    for (int number = 1; number < NSIG; number++)
        (void)signal(number, was.ignored[number] ? SIG_IGN : SIG_DFL);
    if (sigprocmask(SIG_SETMASK, &was.blocked, NULL) || setrlimit(RLIMIT_NOFILE, &was.files))
        return -errno;
    return execute(&given[0], &given[1]);
}

long remount(const struct argument *given) {
    unsigned long flags = MS_REMOUNT | given[1].number;
    return checked(syscall(SYS_mount, NULL, given[0].bytes, NULL, flags, NULL));
}

long namespace_owner(const struct argument *given) {
    return checked(ioctl(given[0].number, NS_GET_USERNS));
}

/* This and the next change only the calling thread, which is the one that goes on to exec. */
long enter_namespace(const struct argument *given) {
    return unshare(CLONE_FS) || setns(given[0].number, CLONE_NEWNS) ? -errno : 0;
}

/* First call: lock, so that no exec and no uid brings a capability back. Second: drop them. */
long lock_privileges(const struct argument *given) {
    if (given[0].number)
        return checked(set_capabilities(0, 0));
    for (int capability = 0; prctl(PR_CAPBSET_READ, capability) >= 0; capability++)
        if (prctl(PR_CAPBSET_DROP, capability))
            return -errno;
    int bits = SECBIT_NOROOT | SECBIT_NOROOT_LOCKED | SECBIT_NO_SETUID_FIXUP |
               SECBIT_NO_SETUID_FIXUP_LOCKED | SECBIT_KEEP_CAPS_LOCKED;
    return prctl(PR_SET_SECUREBITS, bits) || prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) ? -errno : 0;
}
