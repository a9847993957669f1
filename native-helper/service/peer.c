/* The ids are those at the time of connecting, and the rest is as of now, so both must agree. */
#include "service.h"

#include <linux/nsfs.h>

static const char UNKNOWN[] = "the mount service cannot tell who you are; the process that "
                              "connected must stay, with one uid and one gid";

static int open_part(const struct peer *peer, const char *name, int flags) {
    int fd = openat(peer->process, name, flags | O_CLOEXEC);
    if (fd < 0)
        die(UNKNOWN);
    return fd;
}

static void read_part(const struct peer *peer, const char *name, char *text, size_t size) {
    SCOPED int file = open_part(peer, name, O_RDONLY);
    ssize_t got = read(file, text, size - 1);
    text[got < 0 ? 0 : got] = '\0';
}

static ino_t number_of(int namespace) {
    struct stat file;
    if (fstat(namespace, &file))
        die(UNKNOWN);
    return file.st_ino;
}

static bool is_namespace(int namespace, const char *link) {
    struct stat file;
    return !stat(link, &file) && file.st_ino == number_of(namespace);
}

static int unless_ours(int users) {
    if (is_namespace(users, "/proc/self/ns/user"))
        close_fd(&users);
    return users;
}

/* The pid may be another's by the time that we open its directory; the pidfd shows that it is not.
 */
static void read_credentials(struct peer *peer, struct caller *caller) {
    struct ucred ids;
    SCOPED int pidfd = -1;
    socklen_t groups_size = sizeof caller->groups;
    int sock = caller->connection;
    if (getsockopt(sock, SOL_SOCKET, SO_PEERCRED, &ids, &(socklen_t){sizeof ids}))
        die(UNKNOWN);
    if (getsockopt(sock, SOL_SOCKET, OPTION_PEER_PIDFD, &pidfd, &(socklen_t){sizeof pidfd}))
        die(UNKNOWN);
    if (getsockopt(sock, SOL_SOCKET, SO_PEERGROUPS, caller->groups, &groups_size))
        die("cannot read your groups; the limit is " GROUPS_MAX_TEXT);
    caller->uid = ids.uid;
    caller->gid = ids.gid;
    caller->pid = ids.pid;
    caller->group_count = (int)(groups_size / sizeof(gid_t));
    char path[32];
    (void)snprintf(path, sizeof path, "/proc/%d", ids.pid);
    peer->process = open(path, O_PATH | O_DIRECTORY | O_CLOEXEC);
    if (syscall(SYS_pidfd_send_signal, pidfd, 0, NULL, 0))
        die(UNKNOWN);
}

static void check_ids_unchanged(const struct peer *peer, const struct caller *caller) {
    char status[2048];
    char expected[128];
    uid_t uid = caller->uid;
    gid_t gid = caller->gid;
    read_part(peer, "status", status, sizeof status);
    (void)snprintf(expected, sizeof expected, "\nUid:\t%u\t%u\t%u\t%u\nGid:\t%u\t%u\t%u\t%u\n", uid,
                   uid, uid, uid, gid, gid, gid, gid);
    if (!strstr(status, expected))
        die(UNKNOWN);
}

static void read_cgroup(const struct peer *peer, struct caller *caller) {
    char text[8192] = "\n";
    read_part(peer, "cgroup", text + 1, sizeof text - 1);
    const char *unified = strstr(text, "\n0::");
    const char *path = unified ? unified + strlen("\n0::") : "";
    (void)snprintf(caller->cgroup, sizeof caller->cgroup, "%.*s", (int)strcspn(path, "\n"), path);
}

/*
 * Whoever makes a user namespace picks their number in it, and the mount table would then take
 * them for another user of the same mount namespace. bubblewrap puts its process one below the
 * owner of its mounts, but both are the caller's own making.
 */
static bool numbers_can_be_believed(const struct peer *peer, const struct caller *caller) {
    uid_t maker = 0;
    if (peer->users < 0 || peer->mount_owner < 0)
        return peer->users < 0 && peer->mount_owner < 0;
    if (number_of(peer->users) == number_of(peer->mount_owner))
        return true;
    return !ioctl(peer->mount_owner, NS_GET_OWNER_UID, &maker) && maker == caller->uid;
}

/* In a mount namespace that a user made, paths prove nothing and mount flags are not locked. */
static enum barrier barrier_for(const struct peer *peer, const struct caller *caller) {
    bool for_container = *caller->container;
    if (!for_container && peer->users >= 0)
        return BARRIER_USER_NAMESPACE;
    if (!numbers_can_be_believed(peer, caller))
        return BARRIER_MOUNT_NAMESPACE;
    bool on_host = is_namespace(peer->mounts, "/proc/self/ns/mnt") ||
                   is_namespace(peer->mounts, "/proc/1/ns/mnt");
    return for_container && on_host ? BARRIER_HOST_NAMESPACE : BARRIER_NONE;
}

void identify_peer(struct peer *peer, struct caller *caller) {
    read_credentials(peer, caller);
    peer->mounts = open_part(peer, "ns/mnt", O_RDONLY);
    peer->pids = open_part(peer, "ns/pid", O_RDONLY);
    peer->users = unless_ours(open_part(peer, "ns/user", O_RDONLY));
    peer->mount_owner = ioctl(peer->mounts, NS_GET_USERNS);
    if (peer->mount_owner < 0)
        die(UNKNOWN);
    peer->mount_owner = unless_ours(peer->mount_owner);
    caller->mapped = peer->users >= 0;
    caller->realm = *caller->container ? number_of(peer->mounts) : 0;
    caller->barrier = barrier_for(peer, caller);
    take_slots(caller); /* before the first step that a filesystem could hold up */
    peer->root = open_part(peer, "root", O_PATH);
    caller->directory = open_part(peer, "cwd", O_PATH);
    read_cgroup(peer, caller);
    check_ids_unchanged(peer, caller);
    close_fd(&peer->process);
}
