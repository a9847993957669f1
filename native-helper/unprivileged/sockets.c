/* Unix sockets and pipes, and waiting for them. */
#include "calls.h"

static long poll_all(const struct argument *given) {
    size_t count = given[1].wide;
    if (count > given[0].size / sizeof(struct pollfd))
        return -ERANGE;
    return checked(poll(given[0].bytes, count, given[2].number));
}

/* Only the helper, as root, may speak to the resident CLI. */
static long accept_root(const struct argument *given) {
    struct ucred peer;
    socklen_t size = sizeof peer;
    int link = accept4(given[0].number, NULL, NULL, SOCK_CLOEXEC);
    if (link >= 0 && (getsockopt(link, SOL_SOCKET, SO_PEERCRED, &peer, &size) || peer.uid != 0)) {
        close(link);
        return -EPERM;
    }
    return checked(link);
}

/* Unlike syslog(3), this never waits for the reader. */
static long send_datagram(const struct argument *given) {
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (!memccpy(address.sun_path, given[0].bytes, '\0', sizeof address.sun_path))
        return -ENAMETOOLONG;
    SCOPED int sock = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (sock < 0)
        return -errno;
    return checked(sendto(sock, given[1].bytes, given[1].size, MSG_DONTWAIT | MSG_NOSIGNAL,
                          (struct sockaddr *)&address, sizeof address));
}

static long socket_pair(const struct argument *given) {
    int ends[2];
    if (given[0].size < sizeof ends)
        return -ERANGE;
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends))
        return -errno;
    return deliver(&given[0], ends, sizeof ends);
}

static long make_pipe(const struct argument *given) {
    int ends[2];
    if (given[0].size < sizeof ends)
        return -ERANGE;
    return pipe2(ends, O_CLOEXEC) ? -errno : deliver(&given[0], ends, sizeof ends);
}

const struct call SOCKET_CALLS[] = {
    {"poll", "rnn", poll_all},
    {"accept", "n", accept_root},
    {"sendDatagram", "td", send_datagram},
    {"socketPair", "r", socket_pair},
    {"pipe", "r", make_pipe},
    {0},
};
