#include "common.h"

static int access_error(int fd, int mode) {
    if (!syscall(SYS_faccessat2, fd, "", mode, AT_EMPTY_PATH | AT_EACCESS))
        return 0;
    if (errno != ENOSYS && errno != EPERM)
        return errno;
    /* This one goes by the real ids, which are the same. */
    return syscall(SYS_faccessat, proc_fd, name_of(fd, "").text, mode) ? errno : 0;
}

/* access(2) calls a file writable even if it can only be added to. */
static int overwrite_error(int object) {
    struct statx file;
    if (!syscall(SYS_statx, object, "", AT_EMPTY_PATH, 0, &file))
        return file.stx_attributes & STATX_ATTR_APPEND ? EPERM : 0;
    SCOPED int opened =
        openat(proc_fd, name_of(object, "").text, O_WRONLY | O_NONBLOCK | O_CLOEXEC);
    return opened < 0 ? errno : 0;
}

static enum content content_of(int object) {
    SCOPED int dir = openat(object, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    struct dirent64 entry;
    /* This reads one entry or more at a time, so the loop seeks to each in turn. */
    for (long size; (size = syscall(SYS_getdents64, dir, &entry, sizeof entry)) != 0;) {
        if (size > 0 && strcmp(entry.d_name, ".") != 0 && strcmp(entry.d_name, "..") != 0)
            return CONTENT_FILLED;
        if (size < 0 || lseek(dir, entry.d_off, SEEK_SET) < 0)
            return CONTENT_UNKNOWN;
    }
    return CONTENT_EMPTY;
}

int examine(int object, struct facts_message *facts) {
    struct statfs filesystem;
    struct stat file;
    if (fstat(object, &file) || fstatfs(object, &filesystem))
        return errno;
    facts->mode = file.st_mode;
    facts->owner = file.st_uid;
    facts->magic = (uint32_t)filesystem.f_type;
    facts->write_error = access_error(object, W_OK);
    facts->content = file.st_size ? CONTENT_FILLED : CONTENT_EMPTY;
    if (S_ISDIR(file.st_mode)) {
        facts->search_error = access_error(object, X_OK);
        facts->content = content_of(object);
    } else if (S_ISREG(file.st_mode) && !facts->write_error) {
        facts->write_error = overwrite_error(object);
    }
    return 0;
}
