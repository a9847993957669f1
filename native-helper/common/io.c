#include "common.h"

union control {
    struct cmsghdr header;
    char space[CMSG_SPACE(sizeof(int))];
};

void close_fd(int *fd) {
    int saved = errno;
    if (*fd >= 0)
        close(*fd);
    *fd = -1;
    errno = saved;
}

void close_from(int first) {
    if (!syscall(SYS_close_range, first, ~0U, 0))
        return;
    /* A descriptor can lie above the limit on their number, but not beyond the kernel's table. */
    char status[4096] = "";
    int file = open_own("status");
    const char *size = read(file, status, sizeof status - 1) > 0 ? strstr(status, "FDSize:") : NULL;
    close_fd(&file);
    for (long fd = size ? strtol(size + strlen("FDSize:"), NULL, 10) : 1 << 20; fd >= first; fd--)
        close((int)fd);
}

int send_packet(int sock, const void *data, size_t size, int fd) {
    union control control = {.space = {0}};
    struct iovec part = {(void *)data, size};
    struct msghdr packet = {.msg_iov = &part, .msg_iovlen = 1};
    if (fd >= 0) {
        control.header.cmsg_len = CMSG_LEN(sizeof fd);
        control.header.cmsg_level = SOL_SOCKET;
        control.header.cmsg_type = SCM_RIGHTS;
        memcpy(CMSG_DATA(&control.header), &fd, sizeof fd);
        packet.msg_control = &control;
        packet.msg_controllen = sizeof control;
    }
    return sendmsg(sock, &packet, MSG_NOSIGNAL | MSG_DONTWAIT) < 0 ? errno : 0;
}

ssize_t receive_packet(int sock, void *data, size_t size, int *fd) {
    union control control = {.space = {0}};
    struct iovec part = {data, size};
    /* CMSG_LEN, not CMSG_SPACE: the padding would let a second descriptor in. */
    struct msghdr packet = {.msg_iov = &part, .msg_iovlen = 1, .msg_control = &control};
    packet.msg_controllen = CMSG_LEN(sizeof *fd);
    *fd = -1;
    ssize_t got = recvmsg(sock, &packet, MSG_DONTWAIT | MSG_CMSG_CLOEXEC);
    if (got < 0)
        return -1;
    if (control.header.cmsg_level == SOL_SOCKET && control.header.cmsg_type == SCM_RIGHTS)
        memcpy(fd, CMSG_DATA(&control.header), sizeof *fd);
    if (packet.msg_flags & (MSG_TRUNC | MSG_CTRUNC)) {
        close_fd(fd);
        errno = EMSGSIZE;
        return -1;
    }
    return got;
}

bool wait_readable(int fd, int limit_ms) {
    return poll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, limit_ms) > 0;
}

int64_t now_ms(void) {
    struct timespec time = {0};
    (void)clock_gettime(CLOCK_MONOTONIC, &time); /* cannot fail with these arguments */
    return time.tv_sec * 1000 + time.tv_nsec / 1000000;
}

int64_t policy_view(void) {
    struct stat conf = {0};
    struct stat rules = {0};
    (void)stat(CONF_FILE, &conf); /* one that is missing counts as zeroes */
    (void)stat(RULES_DIR, &rules);
    uint64_t view =
        ((conf.st_dev * 1009 + rules.st_dev) * 1009 + conf.st_ino) * 1009 + rules.st_ino;
    return (int64_t)(view % (1ULL << 52)); /* exact as a JavaScript number */
}
