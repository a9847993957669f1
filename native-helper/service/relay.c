#include "service.h"

enum { ANSWER_PATIENCE_MS = 5000, ERRNO_MAX = 4095 };

static int connection = -1;
static pid_t client;

void relay_through(int sock, pid_t pid) {
    connection = sock;
    client = pid;
}

static int notify(enum notice_kind kind, int64_t number, const void *data, size_t size, int fd) {
    static struct notice notice;
    if (size > sizeof notice.data)
        return EMSGSIZE;
    notice.kind = kind;
    notice.number = (int32_t)number;
    memcpy(notice.data, data, size);
    return send_packet(connection, &notice, offsetof(struct notice, data) + size, fd);
}

/* A socket can be passed on. There is room for the sender's ids alone, so no descriptor gets in. */
static int receive(void *data, size_t *size, int limit_ms) {
    union {
        struct cmsghdr header;
        char space[CMSG_SPACE(sizeof(struct ucred))];
    } control = {.space = {0}};
    struct iovec part = {data, *size};
    struct msghdr packet = {.msg_iov = &part, .msg_iovlen = 1, .msg_control = &control};
    packet.msg_controllen = sizeof control;
    if (!wait_readable(connection, limit_ms))
        return ETIMEDOUT;
    ssize_t got = recvmsg(connection, &packet, MSG_DONTWAIT | MSG_CMSG_CLOEXEC);
    if (got <= 0)
        return EPIPE;
    struct ucred sender;
    memcpy(&sender, CMSG_DATA(&control.header), sizeof sender);
    *size = got;
    if (packet.msg_flags & (MSG_TRUNC | MSG_CTRUNC))
        return EPROTO;
    return control.header.cmsg_type == SCM_CREDENTIALS && sender.pid == client ? 0 : EPROTO;
}

/*
 * The namespaces were read before this. A request that was sent earlier could come from a process
 * that has since run a setuid program, and been taken somewhere else by it.
 */
void receive_request(struct caller *caller) {
    static struct request request;
    size_t size = sizeof request;
    if (setsockopt(connection, SOL_SOCKET, SO_PASSCRED, &(int){1}, sizeof(int)))
        die("the mount service cannot tell who sends");
    if (wait_readable(connection, 0))
        die("the mount service got a message before it asked for one");
    int error = notify(NOTICE_READY, WIRE_VERSION, "", 0, -1);
    if (!error)
        error = receive(&request, &size, ANSWER_PATIENCE_MS);
    if (error == ETIMEDOUT)
        die("the mount service got no request in time");
    if (error || !decode_request(&request, size, caller))
        die("the mount service got a malformed request, or one from another process");
}

static int ask(enum notice_kind kind, int64_t number, const void *data, size_t size, int fd) {
    int32_t answer = 0;
    size_t got = sizeof answer;
    if (wait_readable(connection, 0))
        return EPIPE; /* it has gone, or has spoken out of turn */
    int error = notify(kind, number, data, size, fd);
    if (!error)
        error =
            receive(&answer, &got, kind == NOTICE_AWAIT ? CLIENT_PATIENCE_MS : ANSWER_PATIENCE_MS);
    if (error)
        return error;
    return got == sizeof answer && answer >= 0 && answer <= ERRNO_MAX ? answer : EPROTO;
}

int relay_adopt(struct call *call, int64_t number) {
    call->client = connection;
    return ask(NOTICE_ADOPT, number, "", 0, -1);
}

int relay_tell(const struct call *call, const void *data, size_t size, int fd) {
    (void)call;
    return ask(NOTICE_TELL, 0, data, size, fd);
}

int relay_await(const struct call *call) {
    (void)call;
    return ask(NOTICE_AWAIT, 0, "", 0, -1);
}

int relay_watch(const struct call *call) {
    const char *path = call->target.facts.path;
    return ask(NOTICE_WATCH, call->mount.id, path, strlen(path) + 1, -1);
}

void relay_print(int fd, const char *text, size_t size) {
    if (size)
        (void)notify(NOTICE_PRINT, fd, text, size, -1);
}

void relay_exit(int status) {
    (void)notify(NOTICE_EXIT, status, "", 0, -1);
}
