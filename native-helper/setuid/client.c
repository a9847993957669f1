#include "helper.h"

int adopt_client(struct call *call, int64_t number) {
    /* Every descriptor of the helper's own is close-on-exec, and no inherited one can be. */
    if (fcntl((int)number, F_GETFD) != 0)
        return EBADF;
    int domain = 0;
    socklen_t size = sizeof domain;
    if (getsockopt((int)number, SOL_SOCKET, SO_DOMAIN, &domain, &size) || domain != AF_UNIX)
        return ENOTSOCK;
    call->client = fcntl((int)number, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    return call->client < 0 ? errno : 0;
}

int greet_client(const struct call *call) {
    char byte;
    int error = send_packet(call->client, "", 1, call->device);
    if (error || !wait_readable(call->client, CLIENT_PATIENCE_MS))
        return error ? error : ETIMEDOUT;
    return recv(call->client, &byte, 1, MSG_DONTWAIT) == 1 ? 0 : EPIPE;
}

int answer_client(const struct call *call) {
    int32_t result = (int32_t)-call->outcome.error;
    if (call->plan.sync_init)
        return send_packet(call->client, &result, sizeof result, -1);
    return send_packet(call->client, "", 1, call->device);
}
