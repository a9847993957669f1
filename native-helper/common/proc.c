#include "common.h"

int proc_fd = AT_FDCWD;

static const char *self(void) {
    return proc_fd == AT_FDCWD ? "/proc/self" : "self";
}

struct proc_name name_of(int fd, const char *rest) {
    struct proc_name name;
    (void)snprintf(name.text, sizeof name.text, "%s/fd/%d%s", self(), fd, rest);
    return name;
}

int work_in_proc(void) {
    return proc_fd != AT_FDCWD && fchdir(proc_fd) ? errno : 0;
}

int open_own(const char *name) {
    struct proc_name path;
    (void)snprintf(path.text, sizeof path.text, "%s/%s", self(), name);
    return openat(proc_fd, path.text, O_RDONLY | O_CLOEXEC);
}

int real_path(int fd, char path[PATH_MAX]) {
    ssize_t size = readlinkat(proc_fd, name_of(fd, "").text, path, PATH_MAX - 1);
    path[size < 0 ? 0 : size] = '\0';
    if (size < 0)
        return errno == ENOENT ? ENOSYS : errno;
    return size == PATH_MAX - 1 ? ENAMETOOLONG : 0;
}
