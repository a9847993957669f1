/* The caller's socket, stdout and stderr, which this process has inherited. */
#include "helper.h"

enum { PRINT_PATIENCE_MS = 2000 };

int adopt_client(struct call *call, int64_t number) {
    int error = check_client_socket((int)number);
    if (error)
        return error;
    call->client = fcntl((int)number, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    return call->client < 0 ? errno : 0;
}

int tell_client(const struct call *call, const void *data, size_t size, int fd) {
    return send_packet(call->client, data, size, fd);
}

int await_client(const struct call *call) {
    char byte;
    if (!wait_readable(call->client, CLIENT_PATIENCE_MS))
        return ETIMEDOUT;
    return recv(call->client, &byte, 1, MSG_DONTWAIT) == 1 ? 0 : EPIPE;
}

struct output {
    int fd;
    const char *text;
    size_t size;
};

static int write_output(void *context) {
    const struct output *output = context;
    return write(output->fd, output->text, output->size) < 0 ? EIO : 0;
}

/* The caller may have filled its pipe, so this too is a step that can be left behind. */
void print_output(int fd, const char *text, size_t size) {
    struct output output = {fd, text, size};
    struct job job = {.run = write_output, .context = &output, .limit_ms = PRINT_PATIENCE_MS};
    if (!size)
        return;
    (void)run_apart(&job);
    /* With no process to spare, say it from here if there is room. */
    struct pollfd room = {.fd = fd, .events = POLLOUT};
    if (!job.started && poll(&room, 1, 0) == 1)
        (void)write_output(&output);
}
