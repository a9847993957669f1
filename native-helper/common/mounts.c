/* statmount answers where it can; mountinfo gives the same answers, slower. */
#include "common.h"

/* Users choose how long a path is. No field that we read is longer than this. */
enum { FIELD_MAX = 1024, FIELDS_MAX = 16 };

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
    type[strcspn(type, ". ")] = '\0';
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

bool is_filtered(void) {
    return prctl(PR_GET_SECCOMP) > 0;
}

int stat_mount(uint64_t unique, struct mount *mount) {
    uint64_t wanted = WANT_DEVICE | WANT_IDS | WANT_TYPE | WANT_OPTIONS;
    struct mount_query query = {sizeof query, 0, unique, wanted};
    struct mount_answer answer;
    if (syscall(NR_STATMOUNT, &query, &answer, sizeof answer, 0))
        return errno;
    char *type = answer.strings + answer.type;
    bool has_options = answer.mask & WANT_OPTIONS;
    /* FUSE always has options, so a kernel that gives none is too old to ask. */
    if (!has_options && (strcmp(type, "fuse") == 0 || strcmp(type, "fuseblk") == 0))
        return ENOSYS;
    *mount = (struct mount){.id = (int)answer.id, .parent = (int)answer.parent, .unique = unique};
    mount->device = makedev(answer.major, answer.minor);
    mount->group = (int)answer.group;
    mount->master = (int)answer.master;
    describe(mount, type, has_options ? answer.strings + answer.options : "");
    return 0;
}

static int number_after(const char *text, const char *mark) {
    const char *found = strstr(text, mark);
    return found ? (int)strtol(found + strlen(mark), NULL, 10) : 0;
}

/* The kernel escapes blanks in paths and sources, so " - " can only be the separator. */
static bool parse_line(char *line, struct mount *mount) {
    char *separator = strstr(line, " - ");
    char *options = strrchr(line, ' ');
    if (!separator || options < separator + strlen(" - "))
        return false;
    *separator = '\0';
    *mount = (struct mount){.id = (int)strtol(line, &line, 10)};
    mount->parent = (int)strtol(line, &line, 10);
    unsigned major = strtoul(line, &line, 10);
    mount->device = makedev(major, strtoul(line + 1, NULL, 10));
    mount->group = number_after(line, " shared:");
    mount->master = number_after(line, " master:");
    describe(mount, separator + strlen(" - "), options + 1);
    return true;
}

int scan_mounts(bool (*visit)(const struct mount *mount, void *context), void *context) {
    SCOPED int table = open_own("mountinfo");
    if (table < 0)
        return errno == ENOENT ? ENOSYS : errno;
    char chunk[4096];
    char line[FIELDS_MAX * FIELD_MAX];
    size_t length = 0;
    size_t field_length = 0;
    ssize_t got = 0;
    while ((got = read(table, chunk, sizeof chunk)) > 0) {
        for (const char *next = chunk; next < chunk + got; next++) {
            field_length = *next == ' ' || *next == '\n' ? 0 : field_length + 1;
            if (field_length < FIELD_MAX && length < sizeof line)
                line[length++] = *next;
            if (*next != '\n')
                continue;
            struct mount mount;
            line[length - 1] = '\0';
            length = 0;
            if (!parse_line(line, &mount))
                return EPROTO;
            if (visit(&mount, context))
                return 0;
        }
    }
    return got < 0 ? EIO : ENOENT;
}

int mount_id_of(int fd) {
    /* FUSE answers an empty mask for anyone, without its daemon, unless the inode has gone bad. */
    struct statx file;
    if (!syscall(SYS_statx, fd, "", AT_EMPTY_PATH | AT_STATX_DONT_SYNC, 0, &file) &&
        (file.stx_mask & STATX_MNT_ID))
        return (int)file.stx_mnt_id;
    char text[256] = "";
    (void)snprintf(text, sizeof text, "fdinfo/%d", fd);
    SCOPED int info = open_own(text);
    if (read(info, text, sizeof text - 1) > 0 && strstr(text, "mnt_id:"))
        return number_after(text, "mnt_id:");
    /* Linux 5.10 hides fdinfo from us. With no room for a handle this fails, but tells the id. */
    int id = -1;
    (void)name_to_handle_at(fd, "", &(struct file_handle){0}, &id, AT_EMPTY_PATH);
    return id;
}

static bool take_if_same_id(const struct mount *listed, void *context) {
    struct mount *mount = context;
    uint64_t unique = mount->unique;
    if (listed->id != mount->id)
        return false;
    *mount = *listed;
    mount->unique = unique;
    return true;
}

int mount_refresh(struct mount *mount) {
    int error = mount->unique && !is_filtered() ? stat_mount(mount->unique, mount) : ENOSYS;
    return error && error != ENOENT ? scan_mounts(take_if_same_id, mount) : error;
}

int mount_identify(int fd, struct mount *mount) {
    *mount = (struct mount){.id = mount_id_of(fd), .owner = -1};
    struct statx file;
    if (!syscall(SYS_statx, fd, "", AT_EMPTY_PATH | AT_STATX_DONT_SYNC, WANT_UNIQUE_ID, &file) &&
        (file.stx_mask & WANT_UNIQUE_ID))
        mount->unique = file.stx_mnt_id;
    return mount->id < 0 ? ENOSYS : 0;
}

int mount_of(int fd, struct mount *mount) {
    int error = mount_identify(fd, mount);
    return error ? error : mount_refresh(mount);
}
