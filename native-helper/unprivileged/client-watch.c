/* auto_unmount through the mount service: the watcher is the client, and unmounts as anyone does.
 */
#include "client.h"

enum { LONGEST_PAUSE = 32 };

static struct target place = {.parent = -1};
static struct mount watched;

int remember_mount(int id, const char *path) {
    char parent[PATH_MAX];
    const char *name = strrchr(path, '/');
    if (!name || strlen(name) >= sizeof place.name)
        return EPROTO;
    (void)snprintf(parent, sizeof parent, "%.*s/", (int)(name - path), path);
    (void)snprintf(place.name, sizeof place.name, "%s", name);
    place.parent = open(parent, O_PATH | O_DIRECTORY | O_CLOEXEC);
    SCOPED int top = place.parent < 0 ? -1 : open_top(&place);
    int error = top < 0 ? errno : mount_identify(top, &watched);
    return error || watched.id == id ? error : ESTALE;
}

/* Before Linux 6.8 nothing tells ours from a later mount with its id, so only a dead one goes. */
static bool is_watched(int top) {
    struct mount found;
    struct statfs unused;
    if (mount_identify(top, &found) || found.id != watched.id)
        return false;
    if (watched.unique)
        return found.unique == watched.unique;
    return fstatfs(top, &unused) && (errno == ENOTCONN || errno == ECONNABORTED);
}

/* Returns whether nothing is left to do. */
static bool unmount_watched(char *program) {
    /* While we hold it open, no other mount can take over its id. */
    SCOPED int top = open_top(&place);
    if (top < 0 || !is_watched(top) || fchdir(place.parent))
        return true;
    char id[32];
    (void)snprintf(id, sizeof id, "--mount-id=%d", watched.id);
    return call_service((char *[]){program, "-uzq", id, "--", place.name + 1, NULL}) == 0;
}

void watch_remembered_mount(int fuse_socket, char *program) {
    if (place.parent < 0)
        return;
    let_go_of_caller((const int[]){fuse_socket, place.parent}, 2);
    wait_for_close(fuse_socket);
    /* The service may be restarting, or at its limit when many daemons end at once. */
    for (unsigned seconds = 1; !unmount_watched(program) && seconds <= LONGEST_PAUSE; seconds *= 2)
        (void)sleep(seconds);
}
