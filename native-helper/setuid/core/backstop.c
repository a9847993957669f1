#include "core.h"

bool same_object(int pinned, int returned) {
    struct statx ours;
    struct statx theirs;
    int flags = AT_EMPTY_PATH | AT_STATX_DONT_SYNC;
    return !statx(pinned, "", flags, STATX_INO, &ours) &&
           !statx(returned, "", flags, STATX_INO, &theirs) &&
           ours.stx_mnt_id == theirs.stx_mnt_id && ours.stx_ino == theirs.stx_ino;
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
    if (S_ISDIR(facts->mode) && (facts->mode & S_ISVTX) && facts->owner != caller->uid)
        return false;
    return (plan->flags & MS_NOSUID) && (plan->flags & MS_NODEV) &&
           (plan->attributes & MOUNT_ATTR_NOSUID) && (plan->attributes & MOUNT_ATTR_NODEV) &&
           !plan->blkdev && plan->uid == caller->uid && plan->gid == caller->gid;
}

bool may_unmount(const struct caller *caller, const struct mount *mount) {
    return mount->kind != KIND_OTHER && (caller->exempt || mount->owner == caller->uid);
}
