/*
 * Runs a command under a seccomp filter: refuse ENOSYS|EPERM|KILL CALL[,CALL...] COMMAND...
 * Root needs no no_new_privs for this, so setuid still works below it.
 */
#include <err.h>
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#define CALL(name)                                                                                 \
    { #name, SYS_##name }

static const struct {
    const char *name;
    unsigned number;
} CALLS[] = {
    CALL(fsopen),      CALL(fsconfig), CALL(fsmount),      CALL(move_mount),
    CALL(open_tree),   CALL(fspick),   CALL(statx),        CALL(mount_setattr),
    CALL(faccessat2),  CALL(openat2),  CALL(pidfd_open),   CALL(pidfd_send_signal),
    CALL(close_range), CALL(clone3),   CALL(getrandom),    CALL(name_to_handle_at),
    CALL(prlimit64),   CALL(prctl),    CALL(seccomp),      CALL(unshare),
    CALL(setns),       CALL(capget),   CALL(capset),       CALL(mount),
    CALL(umount2),     CALL(getppid),  {"statmount", 457}, {"listmount", 458},
};

enum { CALL_COUNT = sizeof CALLS / sizeof *CALLS };

static unsigned number_of(const char *name) {
    for (size_t i = 0; i < CALL_COUNT; i++)
        if (strcmp(CALLS[i].name, name) == 0)
            return CALLS[i].number;
    errx(99, "no such call in the table: %s", name);
}

static unsigned answer_of(const char *name) {
    if (strcmp(name, "ENOSYS") == 0)
        return SECCOMP_RET_ERRNO | ENOSYS;
    if (strcmp(name, "EPERM") == 0)
        return SECCOMP_RET_ERRNO | EPERM;
    if (strcmp(name, "KILL") == 0)
        return SECCOMP_RET_KILL_PROCESS;
    errx(99, "no such answer: %s", name);
}

int main(int argc, char **argv) {
    if (argc < 4)
        errx(99, "usage: refuse ENOSYS|EPERM|KILL CALL[,CALL...] COMMAND...");
    struct sock_filter rules[2 * CALL_COUNT + 2] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
    };
    unsigned short count = 1;
    for (const char *name; count < 2 * CALL_COUNT && (name = strsep(&argv[2], ","));) {
        rules[count++] =
            (struct sock_filter)BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, number_of(name), 0, 1);
        rules[count++] = (struct sock_filter)BPF_STMT(BPF_RET | BPF_K, answer_of(argv[1]));
    }
    rules[count++] = (struct sock_filter)BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW);
    if (!prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){count, rules}))
        execvp(argv[3], argv + 3);
    err(99, "%s", argv[3]);
}
