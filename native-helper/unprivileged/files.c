/* Files and directories. */
#include "calls.h"

#include <sys/file.h>
#include <sys/mman.h>
#include <sys/sysmacros.h>

/* In the order of their bits in cmd/system/calls.ts. The kernel's differ by architecture. */
static const int OPEN_FLAGS[] = {O_WRONLY, O_RDWR,     O_APPEND,   O_CREAT,     O_EXCL,
                                 O_TRUNC,  O_NONBLOCK, O_NOFOLLOW, O_DIRECTORY, O_PATH};

enum { STAT_NO_FOLLOW = 1, STAT_CACHED = 2 };

static long open_file(const struct argument *given) {
    int flags = O_CLOEXEC | O_NOCTTY;
    for (size_t bit = 0; bit < COUNT_OF(OPEN_FLAGS); bit++)
        if (given[2].number & (1 << bit))
            flags |= OPEN_FLAGS[bit];
    return checked(openat(given[0].number, given[1].bytes, flags, given[3].number));
}

static long memory_file(const struct argument *given) {
    (void)given;
    return checked(memfd_create("fusegate", MFD_CLOEXEC));
}

static long close_file(const struct argument *given) {
    return checked(close(given[0].number));
}

static long read_file(const struct argument *given) {
    int fd = given[0].number;
    return checked(given[2].wide < 0 ? read(fd, given[1].bytes, given[1].size)
                                     : pread(fd, given[1].bytes, given[1].size, given[2].wide));
}

static long write_file(const struct argument *given) {
    int fd = given[0].number;
    return checked(given[2].wide < 0 ? write(fd, given[1].bytes, given[1].size)
                                     : pwrite(fd, given[1].bytes, given[1].size, given[2].wide));
}

/* statx is the only way not to ask the filesystem, and the likelier of the two to be filtered. */
static int stat_cached(int folder, const char *path, int flags, struct stat *file) {
    struct statx found;
    if (statx(folder, path, flags | AT_STATX_DONT_SYNC, STATX_BASIC_STATS, &found))
        return -1;
    *file = (struct stat){
        .st_mode = found.stx_mode,
        .st_uid = found.stx_uid,
        .st_gid = found.stx_gid,
        .st_size = (off_t)found.stx_size,
        .st_nlink = found.stx_nlink,
        .st_ino = found.stx_ino,
        .st_dev = makedev(found.stx_dev_major, found.stx_dev_minor),
        .st_rdev = makedev(found.stx_rdev_major, found.stx_rdev_minor),
        .st_mtim = {found.stx_mtime.tv_sec, found.stx_mtime.tv_nsec},
        .st_ctim = {found.stx_ctime.tv_sec, found.stx_ctime.tv_nsec},
    };
    return 0;
}

static double milliseconds(struct timespec time) {
    return (double)time.tv_sec * 1e3 + (double)time.tv_nsec / 1e6;
}

static long stat_file(const struct argument *given) {
    struct stat file;
    int how = given[2].number;
    int flags = AT_NO_AUTOMOUNT | (how & STAT_NO_FOLLOW ? AT_SYMLINK_NOFOLLOW : 0) |
                (given[0].number == AT_FDCWD ? 0 : AT_EMPTY_PATH);
    if (how & STAT_CACHED ? stat_cached(given[0].number, given[1].bytes, flags, &file)
                          : fstatat(given[0].number, given[1].bytes, &file, flags))
        return -errno;
    double fields[] = {file.st_mode,
                       file.st_uid,
                       file.st_gid,
                       (double)file.st_size,
                       (double)file.st_nlink,
                       (double)file.st_ino,
                       (double)file.st_dev,
                       (double)file.st_rdev,
                       milliseconds(file.st_mtim),
                       milliseconds(file.st_ctim)};
    return deliver(&given[3], fields, sizeof fields);
}

static long stat_filesystem(const struct argument *given) {
    struct statfs found;
    if (fstatfs(given[0].number, &found))
        return -errno;
    double fields[] = {(uint32_t)found.f_type, (double)found.f_bsize, (double)found.f_blocks,
                       (double)found.f_bavail};
    return deliver(&given[1], fields, sizeof fields);
}

static long read_link(const struct argument *given) {
    return checked(readlinkat(given[0].number, given[1].bytes, given[2].bytes, given[2].size));
}

static long resolve_path(const struct argument *given) {
    char path[PATH_MAX];
    return realpath(given[0].bytes, path) ? deliver(&given[1], path, strlen(path)) : -errno;
}

/* An entry is longer than its name, so the names of one batch fit wherever the batch would. */
static long read_names(const struct argument *given) {
    _Alignas(struct dirent64) char batch[4096];
    char *names = given[1].bytes;
    size_t room = given[1].size < sizeof batch ? given[1].size : sizeof batch;
    long size = syscall(SYS_getdents64, given[0].number, batch, room);
    long used = 0;
    for (long at = 0; at < size;) {
        const char *name = batch + at + offsetof(struct dirent64, d_name);
        unsigned short length = 0;
        memcpy(&length, batch + at + offsetof(struct dirent64, d_reclen), sizeof length);
        used = stpcpy(names + used, name) + 1 - names;
        at += length;
    }
    return size < 0 ? -errno : used;
}

static long may_access(const struct argument *given) {
    return checked(access(given[0].bytes, given[1].number));
}

static long make_directory(const struct argument *given) {
    return checked(mkdirat(given[0].number, given[1].bytes, given[2].number));
}

static long rename_file(const struct argument *given) {
    return checked(renameat(given[0].number, given[1].bytes, given[0].number, given[2].bytes));
}

static long remove_file(const struct argument *given) {
    return checked(unlinkat(given[0].number, given[1].bytes, 0));
}

static long touch_file(const struct argument *given) {
    return checked(futimens(given[0].number, NULL));
}

static long lock_file(const struct argument *given) {
    return checked(flock(given[0].number, given[1].number | LOCK_NB));
}

const struct call FILE_CALLS[] = {
    {"open", "ntnn", open_file},
    {"memoryFile", "", memory_file},
    {"close", "n", close_file},
    {"read", "nrn", read_file},
    {"write", "ndn", write_file},
    {"stat", "ntnr", stat_file},
    {"statFilesystem", "nr", stat_filesystem},
    {"readLink", "ntr", read_link},
    {"realPath", "tr", resolve_path},
    {"readNames", "nr", read_names},
    {"access", "tn", may_access},
    {"makeDirectory", "ntn", make_directory},
    {"rename", "ntt", rename_file},
    {"remove", "nt", remove_file},
    {"touch", "n", touch_file},
    {"lock", "nn", lock_file},
    {0},
};
