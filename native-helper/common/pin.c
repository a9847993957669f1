#include "common.h"

/* A table this small is counted exactly, so that its records can be replayed under any limit. */
enum { FEW_MOUNTS = 128 };

struct walk {
    struct job job;
    struct target *target;
    char path[PATH_MAX];
};

/* Drops trailing slashes and returns the last component. */
static char *last_name(char *path) {
    for (size_t end = strlen(path); end > 1 && path[end - 1] == '/'; end--)
        path[end - 1] = '\0';
    char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

/*
 * A descriptor in /proc or an inherited directory can lead into a detached mount, another
 * namespace, or out of a chroot. Such a place has a path that looks like any other and means
 * nothing here. getcwd(2) alone tells: it marks what cannot be reached from our root.
 */
static int path_from_root(int directory, char path[PATH_MAX]) {
    if (fchdir(directory) || syscall(SYS_getcwd, path, PATH_MAX) < 0)
        return errno;
    return path[0] == '/' ? 0 : EXDEV;
}

/* "." and ".." have no name in a parent, and do not lead onto what is mounted there since. */
static int spell_out_dots(char path[PATH_MAX]) {
    const char *name = last_name(path);
    if (strcmp(path, ".") == 0)
        return getcwd(path, PATH_MAX) ? 0 : errno;
    if (strcmp(name, ".") != 0 && strcmp(name, "..") != 0)
        return 0;
    SCOPED int dir = open(path, O_PATH | O_DIRECTORY | O_CLOEXEC);
    return dir < 0 ? errno : path_from_root(dir, path);
}

static int open_parent(struct target *target, char path[PATH_MAX]) {
    int error = *path ? spell_out_dots(path) : ENOENT;
    if (error)
        return error;
    char *name = last_name(path);
    if (strlen(name) > NAME_MAX)
        return ENAMETOOLONG;
    (void)snprintf(target->name, sizeof target->name, "/%.255s", *name ? name : ".");
    *name = '\0';
    target->parent = open(*path ? path : ".", O_PATH | O_DIRECTORY | O_CLOEXEC);
    return target->parent < 0 ? errno : real_path(target->parent, target->facts.path);
}

static int open_object(struct target *target) {
    int flags = O_PATH | O_NOFOLLOW | O_CLOEXEC;
    /* O_DIRECTORY triggers an automount, whose permissions are the ones that count. */
    bool trigger = target->purpose == PURPOSE_MOUNT && getuid() != 0;
    target->object = openat(target->parent, target->name + 1, flags | (trigger ? O_DIRECTORY : 0));
    if (target->object < 0 && errno == ENOTDIR)
        target->object = openat(target->parent, target->name + 1, flags);
    return target->object < 0 ? errno : 0;
}

static int read_mount(struct target *target) {
    struct facts_message *facts = &target->facts;
    int error = real_path(target->object, facts->path);
    if (!error)
        error = mount_of(target->object, &target->mount);
    /* The table of a chroot need not show the mount that its root is on. */
    if (error == ENOENT)
        error = root_is_in_namespace() ? 0 : EXDEV;
    if (error)
        return error;
    int parent_id = mount_id_of(target->parent);
    facts->mount_id = target->mount.id;
    facts->mount_root = parent_id != target->mount.id;
    facts->mount_kind = target->mount.kind;
    facts->mount_owner = target->mount.owner;
    facts->mount_shared = target->mount.allow_other;
    return parent_id < 0 ? ENOSYS : 0;
}

static int access_error(int fd, int mode) {
    return syscall(SYS_faccessat2, fd, "", mode, AT_EMPTY_PATH | AT_EACCESS) ? errno : 0;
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

int examine_target(void *context) {
    struct target *target = context;
    struct facts_message *facts = &target->facts;
    struct statfs filesystem;
    struct statx file;
    if (statx(target->object, "", AT_EMPTY_PATH, STATX_BASIC_STATS, &file) ||
        fstatfs(target->object, &filesystem))
        return errno;
    facts->mode = file.stx_mode;
    facts->owner = file.stx_uid;
    facts->magic = (uint32_t)filesystem.f_type;
    facts->write_error = access_error(target->object, W_OK);
    if (S_ISDIR(file.stx_mode)) {
        facts->search_error = access_error(target->object, X_OK);
        facts->content = content_of(target->object);
    } else {
        facts->content = file.stx_size ? CONTENT_FILLED : CONTENT_EMPTY;
        if (file.stx_attributes & STATX_ATTR_APPEND)
            facts->write_error = EPERM;
    }
    return 0;
}

static int walk_and_examine(void *context) {
    struct walk *walk = context;
    struct target *target = walk->target;
    int error = open_parent(target, walk->path);
    if (error)
        return error;
    target->facts.step = STEP_TARGET;
    if ((error = path_from_root(target->parent, walk->path)) || (error = open_object(target)))
        return error;
    target->facts.step = STEP_TABLE;
    if ((error = read_mount(target)) || target->purpose != PURPOSE_MOUNT)
        return error;
    target->facts.step = STEP_TARGET;
    if (target->mount.kind != KIND_OTHER)
        walk->job.limit_ms = FUSE_PATIENCE_MS;
    return examine_target(target);
}

void pin_target(struct target *target, const char *path, enum purpose purpose) {
    *target = (struct target){.purpose = purpose, .parent = -1, .object = -1};
    target->facts.step = STEP_PARENT;
    struct walk walk = {.job = {.run = walk_and_examine, .context = &walk}, .target = target};
    walk.job.limit_ms = purpose == PURPOSE_MOUNT ? PATIENCE_MS : FUSE_PATIENCE_MS;
    bool fits = memccpy(walk.path, path, '\0', sizeof walk.path);
    target->facts.error = fits ? run_apart(&walk.job) : ENAMETOOLONG;
    if (!target->facts.error)
        target->facts.step = STEP_DONE;
    if (purpose != PURPOSE_MOUNT)
        close_fd(&target->object); /* it would keep the mount busy */
}

void count_into_facts(struct target *target, uid_t uid, int64_t from) {
    struct facts_message *facts = &target->facts;
    if (facts->error || target->purpose != PURPOSE_MOUNT || uid == 0)
        return;
    struct census census;
    facts->error = count_mounts(uid, from, FEW_MOUNTS, &census);
    facts->step = facts->error ? STEP_TABLE : STEP_DONE;
    facts->counted = census.exact;
    facts->all_mounts = census.all;
    facts->own_mounts = census.own;
}
