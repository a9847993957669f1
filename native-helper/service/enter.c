/*
 * Inside, every path is the container's, so a step there uses only the caller's path, descriptors
 * that were opened outside, and the host's /proc through proc_fd. The owner of a user namespace
 * cannot trace a step that has joined it, since our memory is not dumpable and is the host's.
 */
#include "service.h"

#include <sys/fsuid.h>

enum { LOOK_PATIENCE_MS = 10000 };

static const struct peer *peer;
static const struct caller *caller;

void enter_places_of(const struct peer *places, const struct caller *whose) {
    peer = places;
    caller = whose;
}

static int join_users(int users) {
    return users >= 0 && setns(users, CLONE_NEWUSER) ? errno : 0;
}

static bool identify(int fd, struct statx *file) {
    return !statx(fd, "", AT_EMPTY_PATH | AT_STATX_DONT_SYNC, 0, file) &&
           (file->stx_mask & STATX_MNT_ID);
}

/* setns(2) has put us on the namespace's root. A user's FUSE mount would not let root in again. */
static bool is_in_peers_root(void) {
    struct statx ours;
    struct statx theirs;
    return identify(AT_FDCWD, &ours) && identify(peer->root, &theirs) &&
           ours.stx_mnt_id == theirs.stx_mnt_id && (theirs.stx_attributes & STATX_ATTR_MOUNT_ROOT);
}

/* Paths are walked in the caller's user namespace. To mount takes the one that owns the place. */
int enter_peer(enum role role) {
    uint64_t permitted = 0;
    if (get_capabilities(&permitted) || set_capabilities(permitted, permitted))
        return errno;
    (void)setfsuid(caller->uid); /* for root, who may not be let into the caller's root directory */
    if (setns(peer->mounts, CLONE_NEWNS))
        return errno;
    int error = join_users(role == AS_CALLER ? peer->users : peer->mount_owner);
    if (error)
        return error;
    if (!is_in_peers_root() && (fchdir(peer->root) || chroot(".")))
        return errno;
    uint64_t effective = role == AS_CALLER ? 0 : BIT(CAP_SYS_ADMIN);
    return set_capabilities(effective, BIT(CAP_SYS_ADMIN)) ? errno : 0;
}

static int open_device(void *context) {
    struct call *call = context;
    int error = join_users(peer->users);
    if (error)
        return error;
    call->device = open("/dev/fuse", O_RDWR | O_CLOEXEC);
    return call->device < 0 ? errno : 0;
}

/* The host's device, opened in the user namespace that the filesystem will belong to. */
int open_device_for_peer(struct call *call) {
    struct job job = {.run = open_device, .context = call, .limit_ms = LOOK_PATIENCE_MS};
    if (!*caller->container)
        return open_device(call);
    act(AS_ROOT);
    int error = caller->mapped ? run_apart(&job) : open_device(call);
    act(AS_CALLER);
    return error;
}

/* fsopen(2) wants a mount namespace that this user namespace owns, and the peer's may not be. */
static int enter_to_create(void) {
    int error = join_users(peer->users);
    return error ? error : unshare(CLONE_NEWNS) ? errno : 0;
}

/*
 * Made in the peer's user and PID namespaces, a filesystem has its ids and pids, and allow_other
 * admits it alone. Without a user namespace between us, a step in its PID namespace could be
 * traced.
 */
int create_for_peer(struct job *job) {
    if (!caller->mapped)
        return run_apart(job);
    SCOPED int own_pids = open_own("ns/pid");
    if (own_pids < 0 || setns(peer->pids, CLONE_NEWPID))
        return errno;
    job->enter = enter_to_create;
    int error = run_apart(job);
    if (setns(own_pids, CLONE_NEWPID))
        die("the mount service cannot return to its PID namespace");
    return error;
}

/*
 * The table numbers a mount's owner as the filesystem's own user namespace does, and a caller who
 * makes one picks their number in it. Whom the filesystem answers here tells which numbering it is.
 */
bool peer_owns(int fd, const struct mount *mount) {
    struct statx file;
    if (!caller->mapped)
        return true;
    bool answers = !statx(fd, "", AT_EMPTY_PATH | AT_STATX_DONT_SYNC, STATX_TYPE, &file);
    return mount->allow_other ? !answers || mount->owner == getuid() : answers;
}

static bool receives_from(const struct mount *ours, void *group) {
    return ours->group == *(int *)group || ours->master == *(int *)group;
}

/* Being shared is no test: a unit's mounts are, and yet nothing of theirs reaches the host. */
static bool reaches_host(const struct mount *mount) {
    int group = mount->group;
    bool unlisted = mount->parent == 0; /* as a chroot's own mount is, whose group we do not know */
    return unlisted || (group != 0 && scan_mounts(receives_from, &group) != ENOENT);
}

static int read_mount(void *mount) {
    return mount_refresh(mount);
}

/* An unmount travels by the mount beneath, and the unmounts of what is inside by the mount itself.
 */
bool propagates_to_host(const struct target *target) {
    struct mount beneath = {.id = target->mount.parent};
    if (reaches_host(&target->mount))
        return true;
    if (target->request.purpose == PURPOSE_MOUNT)
        return false;
    return run_inside(read_mount, &beneath) || reaches_host(&beneath);
}

/* Flatpak's portals know an app by this file, and count on it to be unable to change its mounts. */
static int look(void *context) {
    struct caller *inside = context;
    struct stat file;
    inside->inner_uid = getuid();
    inside->inner_gid = getgid();
    if (!lstat("/.flatpak-info", &file))
        inside->barrier = BARRIER_FLATPAK;
    else if (errno != ENOENT)
        return errno;
    return 0;
}

void look_inside(struct caller *whose) {
    struct job job = {enter_as_caller, look, .context = whose, .limit_ms = LOOK_PATIENCE_MS};
    job.client = whose->connection;
    whose->inner_uid = whose->uid;
    whose->inner_gid = whose->gid;
    if (whose->barrier == BARRIER_NONE && run_apart(&job))
        die("the mount service cannot enter your root directory");
}
