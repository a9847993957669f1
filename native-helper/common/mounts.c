/* statmount and listmount answer where they can; mountinfo gives the same answers, slower. */
#include "common.h"

enum { BATCH = 1024 };

/* The rest of the option that starts with `name`, or NULL. The kernel wrote `options`. */
static const char *find_option(const char *options, const char *name) {
    while (strncmp(options, name, strlen(name)) != 0) {
        options = strchr(options, ',');
        if (!options++)
            return NULL;
    }
    return options + strlen(name);
}

static void describe(struct mount *mount, char *type, const char *options) {
    type[strcspn(type, ".")] = '\0';
    const char *owner = find_option(options, "user_id=");
    mount->kind = KIND_OTHER;
    if (owner && strcmp(type, "fuse") == 0)
        mount->kind = KIND_FUSE;
    if (owner && strcmp(type, "fuseblk") == 0)
        mount->kind = KIND_FUSEBLK;
    mount->owner = mount->kind == KIND_OTHER ? -1 : strtoll(owner, NULL, 10);
    mount->allow_other = find_option(options, "allow_other");
    mount->default_permissions = find_option(options, "default_permissions");
}

static int stat_mount(uint64_t unique, struct mount *mount) {
    struct mount_query query = {sizeof query, 0, unique,
                                WANT_DEVICE | WANT_IDS | WANT_TYPE | WANT_OPTIONS};
    struct mount_answer answer;
    if (syscall(NR_STATMOUNT, &query, &answer, sizeof answer, 0))
        return errno;
    char *type = answer.strings + answer.type;
    bool has_options = answer.mask & WANT_OPTIONS;
    *mount = (struct mount){(int)answer.id, (int)answer.parent, unique, .major = answer.major};
    mount->minor = answer.minor;
    /* FUSE always has options, so a kernel that gives none is too old to ask. */
    if (!has_options && strncmp(type, "fuse", strlen("fuse")) == 0)
        return ENOSYS;
    describe(mount, type, has_options ? answer.strings + answer.options : "");
    return 0;
}

/* The kernel escapes blanks in paths and sources, so " - " can only be the separator. */
static bool parse_line(char *line, struct mount *mount) {
    char *type = strstr(line, " - ");
    char *options = strrchr(line, ' ');
    if (!type || options < type + 3)
        return false;
    type += 3;
    type[strcspn(type, " ")] = '\0';
    *mount = (struct mount){.id = (int)strtol(line, &line, 10)};
    mount->parent = (int)strtol(line, &line, 10);
    mount->major = strtoul(line, &line, 10);
    mount->minor = strtoul(line + 1, NULL, 10);
    describe(mount, type, options + 1);
    return true;
}

/* Tallies mountinfo until it reaches mount `id`. Returns ENOENT if it never does. */
static int scan_table(int id, struct mount *mount, uid_t uid, struct census *census) {
    FILE *table = fopen("/proc/self/mountinfo", "re");
    if (!table)
        return errno == ENOENT ? ENOSYS : errno;
    char *line = NULL;
    size_t size = 0;
    int error = ENOENT;
    while (error == ENOENT && getline(&line, &size, table) > 0) {
        error = !parse_line(line, mount) ? EPROTO : mount->id == id ? 0 : ENOENT;
        census->all += mount->kind == KIND_FUSE;
        census->own += mount->kind == KIND_FUSE && mount->owner == uid;
    }
    if (error == ENOENT && !feof(table))
        error = EIO;
    free(line);
    (void)fclose(table);
    return error;
}

bool root_is_in_namespace(void) {
    char first;
    SCOPED int table = open("/proc/self/mountinfo", O_RDONLY | O_CLOEXEC);
    return read(table, &first, 1) == 1; /* it lists this namespace's mounts below our root */
}

int mount_id_of(int fd) {
    /* FUSE answers an empty mask for anyone, without its daemon, unless the inode has gone bad. */
    struct statx file;
    if (!statx(fd, "", AT_EMPTY_PATH | AT_STATX_DONT_SYNC, 0, &file) &&
        (file.stx_mask & STATX_MNT_ID))
        return (int)file.stx_mnt_id;
    /* With no room for a handle this fails, but only after it has told the id. */
    int id = -1;
    (void)name_to_handle_at(fd, "", &(struct file_handle){0}, &id, AT_EMPTY_PATH);
    return id;
}

int mount_refresh(struct mount *mount) {
    struct mount found = {0};
    struct census unused = {0};
    int error = mount->unique ? stat_mount(mount->unique, &found) : ENOSYS;
    if (error && error != ENOENT)
        error = scan_table(mount->id, &found, 0, &unused);
    if (!error)
        *mount = found;
    return error;
}

int mount_identify(int fd, struct mount *mount) {
    *mount = (struct mount){.id = mount_id_of(fd), .owner = -1};
    struct statx file;
    if (!statx(fd, "", AT_EMPTY_PATH | AT_STATX_DONT_SYNC, WANT_UNIQUE_ID, &file) &&
        (file.stx_mask & WANT_UNIQUE_ID))
        mount->unique = file.stx_mnt_id;
    return mount->id < 0 ? ENOSYS : 0;
}

int mount_of(int fd, struct mount *mount) {
    int error = mount_identify(fd, mount);
    return error ? error : mount_refresh(mount);
}

/* The number of mounts of all types, or INT64_MAX if the kernel cannot tell it cheaply. */
static int64_t count_all_types(void) {
    static uint64_t ids[BATCH];
    struct mount_query query = {sizeof query, 0, UINT64_MAX, 0};
    for (int64_t total = 0;; total += BATCH, query.param = ids[BATCH - 1]) {
        long got = syscall(NR_LISTMOUNT, &query, ids, BATCH, 0);
        if (got < BATCH)
            return got < 0 ? INT64_MAX : total + got;
    }
}

int count_mounts(uid_t uid, int64_t from, int64_t few, struct census *census) {
    int64_t bound = count_all_types();
    *census = (struct census){bound, bound, false};
    if (bound < from && bound > few)
        return 0;
    *census = (struct census){0, 0, true};
    int error = scan_table(-1, &(struct mount){0}, uid, census);
    return error == ENOENT ? 0 : error;
}
