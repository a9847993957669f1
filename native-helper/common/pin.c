#include "common.h"

/* A table this small is counted exactly, so that its records can be replayed under any limit. */
enum { FEW_MOUNTS = 128 };

enum { OPEN_DIRECTORY = O_PATH | O_DIRECTORY | O_CLOEXEC };

struct walk {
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
    if (directory != AT_FDCWD && fchdir(directory))
        return errno;
    if (syscall(SYS_getcwd, path, PATH_MAX) < 0)
        return errno;
    return path[0] == '/' ? 0 : EXDEV;
}

/* "." and ".." have no name in a parent, and do not lead onto what is mounted there since. */
static int spell_out_dots(int start, char path[PATH_MAX]) {
    const char *name = last_name(path);
    if (strcmp(path, ".") == 0)
        return path_from_root(start, path);
    if (strcmp(name, ".") != 0 && strcmp(name, "..") != 0)
        return 0;
    SCOPED int dir = openat(start, path, OPEN_DIRECTORY);
    return dir < 0 ? errno : path_from_root(dir, path);
}

static int open_parent(struct target *target, char path[PATH_MAX]) {
    int error = *path ? spell_out_dots(target->request.start, path) : ENOENT;
    if (error)
        return error;
    char *name = last_name(path);
    if (strlen(name) > NAME_MAX)
        return ENAMETOOLONG;
    (void)snprintf(target->name, sizeof target->name, "/%.255s", *name ? name : ".");
    *name = '\0';
    target->parent = openat(target->request.start, *path ? path : ".", OPEN_DIRECTORY);
    return target->parent < 0 ? errno : real_path(target->parent, target->facts.path);
}

int open_top(const struct target *target) {
    return openat(target->parent, target->name + 1, O_PATH | O_NOFOLLOW | O_CLOEXEC);
}

static int open_object(struct target *target) {
    char unused[PATH_MAX];
    int error = path_from_root(target->parent, unused);
    if (error)
        return error;
    /* O_DIRECTORY triggers an automount, whose permissions are the ones that count. */
    bool trigger = target->request.purpose == PURPOSE_MOUNT && !target->request.exempt;
    if (trigger)
        target->object = openat(target->parent, target->name + 1, OPEN_DIRECTORY | O_NOFOLLOW);
    if (!trigger || (target->object < 0 && errno == ENOTDIR))
        target->object = open_top(target);
    return target->object < 0 ? errno : 0;
}

static bool any_mount(const struct mount *mount, void *context) {
    (void)context;
    return mount;
}

static int read_mount(struct target *target) {
    struct facts_message *facts = &target->facts;
    int error = real_path(target->object, facts->path);
    if (!error)
        error = mount_of(target->object, &target->mount);
    /*
     * The table of a chroot need not show the mount that its root is on. It shows this namespace's
     * mounts below our root, so any line proves that the root, and the place, are in the namespace.
     */
    if (error == ENOENT)
        error = scan_mounts(any_mount, NULL) ? EXDEV : 0;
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

static int examine_and_count(struct target *target) {
    struct facts_message *facts = &target->facts;
    facts->step = STEP_TARGET;
    int error = examine(target->object, facts);
    if (error || target->request.exempt)
        return error;
    struct census census = {.uid = target->request.uid};
    facts->step = STEP_TABLE;
    error = count_mounts(&census, target->request.count_from, FEW_MOUNTS);
    facts->counted = census.exact;
    facts->all_mounts = census.all;
    facts->own_mounts = census.own;
    return error;
}

static int walk_and_examine(void *context) {
    struct walk *walk = context;
    struct target *target = walk->target;
    int error = open_parent(target, walk->path);
    if (error)
        return error;
    target->facts.step = STEP_TARGET;
    error = open_object(target);
    if (error)
        return error;
    target->facts.step = STEP_TABLE;
    error = read_mount(target);
    if (error || target->request.purpose != PURPOSE_MOUNT)
        return error;
    return examine_and_count(target);
}

static int gather(struct target *target, int (*step)(void *context), void *context) {
    struct job job = target->request.job;
    job.run = step;
    job.context = context;
    int error = run_apart(&job);
    target->facts.error = error;
    if (!error || !job.started)
        target->facts.step = error ? STEP_SPAWN : STEP_DONE;
    return error;
}

void pin_target(struct target *target, const char *path, const struct pin_request *request) {
    static struct walk walk;
    *target = (struct target){.request = *request, .parent = -1, .object = -1};
    target->facts.step = STEP_PARENT;
    walk.target = target;
    if (memccpy(walk.path, path, '\0', sizeof walk.path))
        (void)gather(target, walk_and_examine, &walk);
    else
        target->facts.error = ENAMETOOLONG;
    if (request->purpose != PURPOSE_MOUNT)
        close_fd(&target->object); /* it would keep the mount busy */
}

int check_unmoved(const struct target *target) {
    char path[PATH_MAX];
    int error = real_path(target->object, path);
    return error || strcmp(path, target->facts.path) == 0 ? error : ESTALE;
}

static int examine_again(void *context) {
    struct target *target = context;
    int error = check_unmoved(target);
    if (error)
        return error;
    SCOPED int top = open_top(target);
    if (mount_id_of(top) != target->mount.id && !target->request.exempt)
        return ESTALE;
    (void)mount_refresh(&target->mount); /* for its propagation; a chroot may not show it */
    return examine_and_count(target);
}

int renew_facts(struct target *target) {
    return gather(target, examine_again, target);
}
