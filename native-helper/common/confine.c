#include "common.h"
#include "engine.h"

#include <linux/audit.h>
#include <linux/filter.h>
#include <linux/seccomp.h>

enum { LINK_FD = 3, FOREIGN_CALLS = 0x40000000, NOGROUP = 65534 };

int get_capabilities(uint64_t *permitted) {
    struct __user_cap_header_struct header = {_LINUX_CAPABILITY_VERSION_3, 0};
    struct __user_cap_data_struct sets[2] = {0};
    int result = (int)syscall(SYS_capget, &header, sets);
    *permitted = sets[0].permitted | (uint64_t)sets[1].permitted << 32;
    return result;
}

int set_capabilities(uint64_t effective, uint64_t permitted) {
    struct __user_cap_header_struct header = {_LINUX_CAPABILITY_VERSION_3, 0};
    struct __user_cap_data_struct sets[] = {{effective, permitted, 0},
                                            {effective >> 32, permitted >> 32, 0}};
    return (int)syscall(SYS_capset, &header, sets);
}

static bool only_root_writes(const char *path) {
    struct stat file;
    return !stat(path, &file) && file.st_uid == 0 && !(file.st_mode & (S_IWGRP | S_IWOTH));
}

/* The installer stores the ids as "UID GID", so that no name is looked up here. */
static bool read_account(uid_t *uid, gid_t *gid) {
    char text[32] = "";
    char *rest = text;
    SCOPED int file = open(ACCOUNT_FILE, O_RDONLY | O_CLOEXEC);
    if (read(file, text, sizeof text - 1) < 0)
        return false;
    *uid = strtoul(rest, &rest, 10);
    *gid = strtoul(rest, &rest, 10);
    return *uid != 0 && *gid != 0 && *rest == '\n';
}

/*
 * To trace a process one needs its uid and its gid. Root's CLI gets a gid that no other has, and
 * the account's own as a supplementary group.
 */
static int enter_account(bool for_root) {
    uid_t uid = 0;
    gid_t own = 0;
    if (!read_account(&uid, &own))
        return ENOENT;
    gid_t other = own == NOGROUP ? NOGROUP - 1 : NOGROUP;
    gid_t gid = for_root ? other : own;
    /* Dropping stops past the last capability; no_new_privs makes the set moot in any case. */
    for (int capability = 0; !prctl(PR_CAPBSET_DROP, capability);)
        capability++;
    if (setgroups(for_root ? 1 : 0, &own) || setresgid(gid, gid, gid) || setresuid(uid, uid, uid))
        return errno;
    return getuid() == uid && getgid() == gid ? 0 : EIO;
}

/* A program that its user cannot read starts closed to them, as we are now. */
static bool stay_caller_untraced(uid_t caller) {
    if (caller == 0 || setresuid(caller, caller, caller))
        return false;
    char setting = '0';
    SCOPED int file = open("/proc/sys/fs/suid_dumpable", O_RDONLY | O_CLOEXEC);
    if (read(file, &setting, 1) == 1 && setting == '1')
        return false;
    return prctl(PR_GET_DUMPABLE) != 1 && access(CLI_PROGRAM, R_OK) && errno == EACCES;
}

/* Returns 0 if the process is out of the caller's hands, or need not be. */
static enum start_failure separate_from_caller(const struct cli_start *start) {
    int error = enter_account(start->for_root);
    if (!error || !start->separate)
        return 0;
    /* These two say that we lack the capabilities, or that the account has no ids here. */
    if (error != EPERM && error != EINVAL)
        return START_ACCOUNT;
    return stay_caller_untraced(start->caller) ? 0 : START_TRACEABLE;
}

static bool isolate(int link) {
    if (link != LINK_FD && dup2(link, LINK_FD) < 0)
        return false;
    close_from(LINK_FD + 1);
    if (fcntl(LINK_FD, F_SETFD, 0) || chdir("/"))
        return false;
    SCOPED int null = open("/dev/null", O_RDWR | O_CLOEXEC);
    for (int fd = 0; fd < LINK_FD; fd++)
        if (dup2(null, fd) < 0)
            return false;
    for (int number = 1; number < NSIG; number++)
        (void)signal(number, SIG_DFL); /* fails only for those that have no other setting */
    sigset_t none;
    umask(027);
    return !sigemptyset(&none) && !sigprocmask(SIG_SETMASK, &none, NULL);
}

/* io_uring and the calls of another ABI could make a socket too. Little-endian hosts only. */
static bool forbid_network(void) {
    struct sock_filter rules[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, arch)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, NATIVE_ARCH, 0, 7),
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JGE | BPF_K, FOREIGN_CALLS, 5, 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_io_uring_setup, 4, 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_socket, 0, 2),
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args[0])),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, AF_UNIX, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EACCES),
    };
    struct sock_fprog filter = {COUNT_OF(rules), rules};
    return !prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter);
}

enum start_failure become_cli(const struct cli_start *start) {
    const char *files[] = {ACCOUNT_FILE, LIB_DIR, CLI_FILES};
    bool hint = start->mode == CLI_HINT;
    bool guarded = start->separate || (hint && start->for_root);
    for (size_t i = 0; guarded && i < COUNT_OF(files); i++)
        if (!only_root_writes(files[i]))
            return START_FILES;
    if (!isolate(start->link))
        return START_CONFINE;
    enum start_failure failure = hint ? 0 : separate_from_caller(start);
    if (failure)
        return failure;
    /* The exec takes all capabilities from a user, and leaves root the ones it came with. */
    if (!hint && set_capabilities(0, 0))
        return START_CONFINE;
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0))
        return START_CONFINE;
    if (!forbid_network())
        return START_FILTER;
    const char *words[] = {
        [CLI_RESIDENT] = start->idle_seconds, [CLI_FRESH] = "call", [CLI_HINT] = "hint"};
    const char *arguments[] = {CLI_ARGUMENTS, words[start->mode], NULL};
    execve(CLI_PROGRAM, (char **)arguments, (char *[]){NULL});
    return START_EXEC;
}
