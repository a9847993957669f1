/*
 * fusermount3 for a caller without privilege: it has the mount service do the call, and passes on
 * what comes back. It is static, so that it runs in any container, and it decides nothing.
 */
#include "client.h"
#include "../service/wire.h"

static const char *program = "fusermount3";
static int fuse_socket = -1;
static bool complained;

static int complain(const char *text, const char *detail) {
    dprintf(STDERR_FILENO, "%s: %s%s\n", program, text, detail);
    return 1;
}

static int adopt(int number) {
    int error = check_client_socket(number);
    if (!error)
        fuse_socket = number;
    return error;
}

/* The service hangs up if this takes too long. */
static int await_go_ahead(int service) {
    char byte;
    struct pollfd watch[] = {{.fd = fuse_socket, .events = POLLIN},
                             {.fd = service, .events = POLLIN}};
    (void)poll(watch, COUNT_OF(watch), -1);
    return recv(fuse_socket, &byte, 1, MSG_DONTWAIT) == 1 ? 0 : EPIPE;
}

static int32_t carry_out(int service, const struct notice *notice, size_t size, int fd) {
    switch (notice->kind) {
    case NOTICE_ADOPT:
        return adopt(notice->number);
    case NOTICE_TELL:
        return send_packet(fuse_socket, notice->data, size, fd);
    case NOTICE_AWAIT:
        return await_go_ahead(service);
    case NOTICE_WATCH:
        return memchr(notice->data, '\0', size) ? remember_mount(notice->number, notice->data)
                                                : EPROTO;
    default:
        return ENOSYS;
    }
}

/* Returns the size, or 0 if the arguments do not fit. */
static size_t write_request(struct request *request, char *const *argv) {
    const char *comm_fd = getenv("_FUSE_COMMFD");
    request->version = WIRE_VERSION;
    strncpy(request->comm_fd, comm_fd ? comm_fd : "", sizeof request->comm_fd - 1);
    char *next = request->arguments;
    const char *end = next + sizeof request->arguments;
    for (; *argv && next; argv++)
        next = memccpy(next, *argv, '\0', end - next);
    return next ? next - (char *)request : 0;
}

static int converse(int service, char *const *argv) {
    static struct request request;
    static struct notice notice;
    size_t request_size = write_request(&request, argv);
    if (!request_size)
        return complain("the arguments are too long; the limit is " ARGUMENTS_MAX_TEXT " bytes",
                        "");
    while (wait_readable(service, SERVICE_PATIENCE_MS)) {
        SCOPED int fd = -1;
        ssize_t got = receive_packet(service, &notice, sizeof notice, &fd);
        if (got < 0 && errno == ECONNRESET)
            continue; /* its last words are still to be read */
        if (got < (ssize_t)offsetof(struct notice, data))
            break;
        size_t size = got - offsetof(struct notice, data);
        if (notice.kind == NOTICE_EXIT)
            return notice.number;
        if (notice.kind == NOTICE_PRINT) {
            complained = true;
            (void)!write(notice.number == STDOUT_FILENO ? STDOUT_FILENO : STDERR_FILENO,
                         notice.data, size);
        } else if (notice.kind == NOTICE_READY) {
            (void)!chdir("/"); /* the service has our directory, which might keep a mount busy */
            (void)send_packet(service, &request, request_size, -1);
        } else {
            int32_t answer = carry_out(service, &notice, size, fd);
            (void)send_packet(service, &answer, sizeof answer, -1);
        }
    }
    return complained ? 1 : complain("the mount service ended the call without an answer", "");
}

int call_service(char *const *argv) {
    SCOPED int service = connect_service();
    if (service >= 0)
        return converse(service, argv);
    complain("cannot reach the mount service at " SERVICE_SOCKET ": ", strerror(errno));
    return complain(
        "on the host, start fusegate-mountd; 'fusegate expose' gives a container's flags", "");
}

int main(int argc, char **argv) {
    for (int fd = 0; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDWR) != fd && open("/", O_PATH) != fd)
            return 1;
    if (argc < 1 || !argv[0][0])
        return complain("started without a program name", "");
    program = argv[0];
    (void)signal(SIGPIPE, SIG_IGN);
    /* The setuid helper connects before it turns the call over, to know that the service is there.
     */
    const char *given = getenv(SERVICE_VARIABLE);
    SCOPED int service = given ? (int)strtol(given, NULL, 10) : -1;
    bool connected = service >= 0 && !fcntl(service, F_SETFD, FD_CLOEXEC);
    int status = connected ? converse(service, argv) : call_service(argv);
    close_fd(&service);
    if (status == 0)
        watch_remembered_mount(fuse_socket, argv[0]);
    return status;
}
