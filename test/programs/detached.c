/*
 * detached PATH COMMAND... makes a tmpfs that is attached nowhere, in a user namespace of a child's
 * own, and creates PATH in it. It then runs the command with that tmpfs as descriptor 9.
 */
#include <fcntl.h>
#include <linux/mount.h>
#include <sched.h>
#include <signal.h>
#include <sys/stat.h>
#include <sys/syscall.h>

#include "calling.h"

enum { TREE_FD = 9 };

static void map_id(const char *file, unsigned id) {
    if (dprintf(open(file, O_WRONLY), "%u %u 1", id, id) < 0)
        err(99, "%s", file);
}

static int make_tree(void *argument) {
    char *path = argument;
    uid_t uid = getuid();
    gid_t gid = getgid();
    if (unshare(CLONE_NEWUSER | CLONE_NEWNS) ||
        dprintf(open("/proc/self/setgroups", O_WRONLY), "deny") < 0)
        err(99, "unshare");
    map_id("/proc/self/uid_map", uid);
    map_id("/proc/self/gid_map", gid);
    long context = syscall(SYS_fsopen, "tmpfs", 0);
    if (syscall(SYS_fsconfig, context, FSCONFIG_CMD_CREATE, NULL, NULL, 0) ||
        dup2((int)syscall(SYS_fsmount, context, 0, 0), TREE_FD) < 0)
        err(99, "fsmount");
    for (char *slash = path; (slash = strchr(slash + 1, '/')); *slash = '/') {
        *slash = '\0';
        mkdirat(TREE_FD, path + 1, 0755);
    }
    return mkdirat(TREE_FD, path + 1, 0755);
}

int main(int argc, char **argv) {
    static char stack[1 << 16];
    if (argc < 3 ||
        status_of(clone(make_tree, stack + sizeof stack, CLONE_FILES | SIGCHLD, argv[1])))
        errx(99, "no tree was made");
    execvp(argv[2], argv + 2);
    err(99, "%s", argv[2]);
}
