#include "common.h"

int check_client_socket(int number) {
    /* Every descriptor of our own is close-on-exec, and no inherited one can be. */
    if (fcntl(number, F_GETFD) != 0)
        return EBADF;
    int domain = 0;
    if (getsockopt(number, SOL_SOCKET, SO_DOMAIN, &domain, &(socklen_t){sizeof domain}))
        return ENOTSOCK;
    return domain == AF_UNIX ? 0 : ENOTSOCK;
}

void let_go_of_caller(const int *kept, size_t count) {
    int last = 0;
    for (size_t i = 0; i < count; i++)
        last = kept[i] > last ? kept[i] : last;
    close_from(last + 1);
    for (int fd = 0; fd < last; fd++) {
        bool keep = false;
        for (size_t i = 0; i < count; i++)
            keep = keep || fd == kept[i];
        if (!keep)
            close(fd);
    }
    (void)setsid(); /* fails only if we lead a group already */
    for (int fd = 0; fd <= STDERR_FILENO; fd++)
        (void)open("/dev/null", O_RDWR); /* only to occupy the numbers */
}

void wait_for_close(int sock) {
    char bytes[64];
    for (ssize_t got = 1; got > 0 || (got < 0 && errno == EAGAIN);) {
        (void)wait_readable(sock, -1);
        got = recv(sock, bytes, sizeof bytes, MSG_DONTWAIT);
    }
}

int connect_service(void) {
    struct sockaddr_un address = {AF_UNIX, SERVICE_SOCKET};
    struct timeval patience = {.tv_sec = 10}; /* for room in its queue */
    int sock = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0);
    (void)setsockopt(sock, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
    if (connect(sock, (struct sockaddr *)&address, sizeof address))
        close_fd(&sock);
    return sock;
}
