#include "core.h"

bool same_object(int pinned, int returned) {
    char ours[PATH_MAX];
    char theirs[PATH_MAX];
    if (real_path(pinned, ours) || real_path(returned, theirs))
        return false;
    return strcmp(ours, theirs) == 0 && mount_id_of(pinned) == mount_id_of(returned);
}

static bool is_pseudo(int64_t magic) {
    for (size_t i = 0; i < COUNT_OF(PSEUDO_FILESYSTEMS); i++)
        if (PSEUDO_FILESYSTEMS[i] == magic)
            return true;
    return false;
}

bool may_mount(const struct caller *caller, const struct facts_message *facts,
               const struct mount_message *plan) {
    if (facts->error || S_ISLNK(facts->mode))
        return false;
    if (caller->exempt)
        return true;
    if (!S_ISDIR(facts->mode) && !S_ISREG(facts->mode))
        return false;
    if (facts->write_error || facts->search_error || is_pseudo(facts->magic))
        return false;
    if (S_ISDIR(facts->mode) && (facts->mode & S_ISVTX) && facts->owner != caller->inner_uid)
        return false;
    if (!(plan->flags & MS_NOSUID) || !(plan->attributes & MOUNT_ATTR_NOSUID))
        return false;
    if (!(plan->flags & MS_NODEV) || !(plan->attributes & MOUNT_ATTR_NODEV))
        return false;
    return !plan->blkdev && plan->uid == caller->inner_uid && plan->gid == caller->inner_gid;
}

bool may_unmount(const struct caller *caller, const struct mount *mount) {
    return mount->kind != KIND_OTHER && (caller->exempt || mount->owner == caller->inner_uid);
}

/* This is no parser. It only has to find the word wherever the CLI could honestly have read it. */
static bool has_option(const char *argument, const char *word) {
    size_t length = strlen(word);
    for (const char *at = argument; (at = strstr(at, word)); at++) {
        bool after_flag = at > argument && at[-1] == 'o' && at - argument >= 2 && at[-2] != 'n';
        bool starts = at == argument || at[-1] == ',' || at[-1] == '=' || after_flag;
        if (starts && (at[length] == ',' || at[length] == '\0'))
            return true;
    }
    return false;
}

static bool names_other_owner(const char *argument, const char *next) {
    if (strncmp(argument, "--mount-o", strlen("--mount-o")) != 0)
        return false;
    const char *equals = strchr(argument, '=');
    const char *owner = equals ? equals + 1 : next;
    return strtoul(owner, NULL, 10) != 0;
}

static bool asks_for_itself(const struct caller *caller, const char *word) {
    bool asked = false;
    for (int i = 1; i < caller->argc; i++) {
        if (names_other_owner(caller->argv[i], i + 1 < caller->argc ? caller->argv[i + 1] : ""))
            return false;
        asked = asked || has_option(caller->argv[i], word);
    }
    return asked;
}

void restrain_plan(const struct caller *caller, struct mount_message *plan) {
    if (!caller->exempt)
        return;
    if (plan->uid != caller->inner_uid || !asks_for_itself(caller, "suid")) {
        plan->flags |= MS_NOSUID;
        plan->attributes |= MOUNT_ATTR_NOSUID;
    }
    if (plan->uid != caller->inner_uid || !asks_for_itself(caller, "dev")) {
        plan->flags |= MS_NODEV;
        plan->attributes |= MOUNT_ATTR_NODEV;
    }
}
