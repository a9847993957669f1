/*
 * A filesystem on libfuse 2 that mirrors a directory: testfs DIRECTORY MOUNTPOINT [-o OPTIONS]
 * Called as testfs-loop or testfs-mt, it uses fuse_new() and that loop in place of fuse_main().
 * It checks no permissions, and a file named "sizeless" claims to be empty.
 */
#define FUSE_USE_VERSION 26

#include <dirent.h>
#include <errno.h>
#include <fuse.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static int base;

static const char *below(const char *path) {
    return path[1] ? path + 1 : ".";
}

static int result(long value) {
    return value < 0 ? -errno : (int)value;
}

static int get_attributes(const char *path, struct stat *file) {
    int outcome = result(fstatat(base, below(path), file, AT_SYMLINK_NOFOLLOW));
    if (strcmp(path, "/sizeless") == 0)
        file->st_size = 0;
    return outcome;
}

static int list(const char *path, void *listing, fuse_fill_dir_t add, off_t offset,
                struct fuse_file_info *file) {
    (void)offset, (void)file;
    DIR *directory = fdopendir(openat(base, below(path), O_RDONLY));
    if (!directory)
        return -errno;
    for (const struct dirent *entry; (entry = readdir(directory));)
        add(listing, entry->d_name, NULL, 0);
    return closedir(directory);
}

static int read_file(const char *path, char *bytes, size_t size, off_t offset,
                     struct fuse_file_info *file) {
    (void)file;
    int fd = openat(base, below(path), O_RDONLY);
    int got = result(pread(fd, bytes, size, offset));
    close(fd);
    return got;
}

static int read_link(const char *path, char *target, size_t size) {
    memset(target, 0, size);
    return readlinkat(base, below(path), target, size - 1) < 0 ? -errno : 0;
}

static int remove_file(const char *path) {
    return result(unlinkat(base, below(path), 0));
}

static int rename_file(const char *from, const char *to) {
    return result(renameat(base, below(from), base, below(to)));
}

static const struct fuse_operations OPERATIONS = {
    .getattr = get_attributes,
    .readdir = list,
    .read = read_file,
    .readlink = read_link,
    .unlink = remove_file,
    .rename = rename_file,
};

int main(int argc, char **argv) {
    if (argc < 3 || (base = open(argv[1], O_RDONLY)) < 0)
        return 3;
    argv[1] = argv[0];
    if (!strstr(argv[0], "testfs-"))
        return fuse_main(argc - 1, argv + 1, &OPERATIONS, NULL);
    struct fuse_args words = FUSE_ARGS_INIT(argc - 1, argv + 1);
    char *mountpoint = NULL;
    if (fuse_parse_cmdline(&words, &mountpoint, NULL, NULL))
        return 1;
    struct fuse_chan *channel = fuse_mount(mountpoint, &words);
    struct fuse *fuse =
        channel ? fuse_new(channel, &words, &OPERATIONS, sizeof OPERATIONS, NULL) : NULL;
    if (!fuse || fuse_daemonize(0))
        return 1;
    return strstr(argv[0], "-mt") ? fuse_loop_mt(fuse) : fuse_loop(fuse);
}
