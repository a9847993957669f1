/*
 * A container is given the directory CONTAINERS_DIR/NAME/inside, which outlasts its socket. Any uid
 * may connect there, so what keeps the host's users out is NAME, above it.
 */
#include "service.h"

#include <err.h>
#include <linux/posix_acl.h>
#include <linux/posix_acl_xattr.h>
#include <sys/xattr.h>

#define NAME_LETTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_.-"

enum { FAILURE = 2, ACTIVATED = 3, BACKLOG = 128, CONTAINER_NAME_MAX = 48 };

static struct sockaddr_un path_of(const char *container, const char *rest) {
    struct sockaddr_un address = {AF_UNIX, SERVICE_SOCKET};
    if (*container)
        (void)snprintf(address.sun_path, sizeof address.sun_path, CONTAINERS_DIR "/%.48s%s",
                       container, rest);
    return address;
}

static bool make_directory(const char *path, mode_t mode) {
    return (!mkdir(path, 0700) || errno == EEXIST) && !chmod(path, mode);
}

/* An ACL lets the user through without making them the owner, who could change what is inside. */
static bool make_gate(const char *path, uid_t user) {
    struct {
        struct posix_acl_xattr_header header;
        struct posix_acl_xattr_entry entries[5];
    } acl = {{POSIX_ACL_XATTR_VERSION},
             {{ACL_USER_OBJ, ACL_READ | ACL_WRITE | ACL_EXECUTE, ACL_UNDEFINED_ID},
              {ACL_USER, ACL_EXECUTE, user},
              {ACL_GROUP_OBJ, 0, ACL_UNDEFINED_ID},
              {ACL_MASK, ACL_EXECUTE, ACL_UNDEFINED_ID},
              {ACL_OTHER, 0, ACL_UNDEFINED_ID}}};
    if (!user)
        return make_directory(path, 0700); /* which also masks an earlier ACL */
    return (!mkdir(path, 0700) || errno == EEXIST) &&
           !setxattr(path, "system.posix_acl_access", &acl, sizeof acl, 0);
}

static struct listener *find(struct listeners *listeners, const char *container) {
    for (int i = 0; i < listeners->count; i++)
        if (strcmp(listeners->each[i].container, container) == 0)
            return &listeners->each[i];
    return NULL;
}

static struct listener *add(struct listeners *listeners, const char *container, int sock) {
    struct listener *listener = &listeners->each[listeners->count++];
    *listener = (struct listener){.sock = sock};
    (void)snprintf(listener->container, sizeof listener->container, "%s", container);
    return listener;
}

static struct listener *listen_for(struct listeners *listeners, const char *container) {
    struct listener *known = find(listeners, container);
    if (known)
        return known;
    if (listeners->count == LISTENERS_MAX) {
        errno = EMFILE;
        return NULL;
    }
    struct sockaddr_un address = path_of(container, "/inside/socket");
    int sock = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    (void)unlink(address.sun_path); /* if that matters, the next line fails too */
    if (!bind(sock, (struct sockaddr *)&address, sizeof address) &&
        !chmod(address.sun_path, 0666) && !listen(sock, BACKLOG))
        return add(listeners, container, sock);
    close_fd(&sock);
    return NULL;
}

static void adopt(struct listeners *listeners, const char *count) {
    struct sockaddr_un address = {0};
    (void)getsockname(ACTIVATED, (struct sockaddr *)&address, &(socklen_t){sizeof address - 1});
    if (strcmp(count, "1") != 0 || strcmp(address.sun_path, SERVICE_SOCKET) != 0 ||
        fcntl(ACTIVATED, F_SETFL, O_NONBLOCK))
        errx(FAILURE, "systemd must pass " SERVICE_SOCKET " alone; check the socket unit");
    add(listeners, "", ACTIVATED);
}

void open_sockets(struct listeners *listeners) {
    if (!make_directory(SERVICE_DIR, 0755) || !make_directory(CONTAINERS_DIR, 0711))
        err(FAILURE, "cannot make " CONTAINERS_DIR);
    int lock = open(SERVICE_DIR "/lock", O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
    if (lockf(lock, F_TLOCK, 0))
        errx(FAILURE, "the mount service is running already, or " SERVICE_DIR " is read-only");
    const char *pid = getenv("LISTEN_PID");
    const char *count = getenv("LISTEN_FDS");
    if (pid && count && strtol(pid, NULL, 10) == getpid())
        adopt(listeners, count);
    if (!listen_for(listeners, ""))
        err(FAILURE, "cannot listen on " SERVICE_SOCKET);
}

/* The line is "NAME UID", from the CLI, whose word must not become just any path. */
static void open_container(struct listeners *listeners, char *line) {
    size_t length = strspn(line, NAME_LETTERS);
    if (length == 0 || length > CONTAINER_NAME_MAX || line[0] == '.' || line[length] != ' ')
        return;
    line[length] = '\0';
    struct listener *listener = NULL;
    if (make_gate(path_of(line, "").sun_path, strtoul(line + length + 1, NULL, 10)) &&
        make_directory(path_of(line, "/inside").sun_path, 0755))
        listener = listen_for(listeners, line);
    if (listener)
        listener->wanted = true;
    else
        warn("cannot make the socket of the container %s", line);
}

static void close_unwanted(struct listeners *listeners) {
    for (int i = listeners->count - 1; i >= 0; i--) {
        struct listener *listener = &listeners->each[i];
        if (*listener->container && !listener->wanted) {
            (void)unlink(path_of(listener->container, "/inside/socket").sun_path);
            close_fd(&listener->sock);
            *listener = listeners->each[--listeners->count];
        }
    }
}

bool follow_rules(struct listeners *listeners) {
    static struct caller root;
    static struct call call;
    root = (struct caller){.exempt = true, .elevated = true, .comm_fd = ""};
    call = (struct call){.caller = &root, .cli = {.link = -1, .order_fd = -1}};
    take_on_identity(&root, 0);
    if (!send_errand(&call, ERRAND_SOCKETS, 0)) {
        warnx("cannot read the rules: %s", call.cli.failure);
        return false;
    }
    char *list = call.cli.order.finish.tail;
    size_t size = call.cli.text_size;
    for (int i = 0; i < listeners->count; i++)
        listeners->each[i].wanted = false;
    for (char *end; (end = memchr(list, '\n', size)); size -= end + 1 - list, list = end + 1) {
        *end = '\0';
        open_container(listeners, list);
    }
    close_unwanted(listeners);
    return true;
}
