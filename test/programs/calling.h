/* Calls a mount helper as FUSE libraries do. */
#pragma once

#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

/* `words` is the program's path, then its argv. `theirs` is -1 for an unmount. */
static inline pid_t start_helper(char **words, int theirs) {
    pid_t helper = fork();
    if (helper < 0)
        err(99, "fork");
    if (helper == 0) {
        char number[16];
        (void)snprintf(number, sizeof number, "%d", dup(theirs));
        setenv("_FUSE_COMMFD", number, 1);
        execv(words[0], words + 1);
        err(99, "%s", words[0]);
    }
    close(theirs);
    return helper;
}

static inline int status_of(pid_t child) {
    int status = 0;
    waitpid(child, &status, 0);
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

static inline int receive_device(int sock) {
    char byte;
    int fd = -1;
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof fd)] = {0};
    struct iovec part = {&byte, 1};
    struct msghdr packet = {.msg_iov = &part, .msg_iovlen = 1, .msg_control = control};
    packet.msg_controllen = sizeof control;
    if (recvmsg(sock, &packet, MSG_CMSG_CLOEXEC) == 1 && packet.msg_controllen)
        memcpy(&fd, CMSG_DATA((struct cmsghdr *)control), sizeof fd);
    return fd;
}

/* Mounts in the classic way. Returns the device, or -1. */
static inline int mount_through(char **words) {
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends))
        err(99, "socketpair");
    pid_t helper = start_helper(words, ends[1]);
    int device = receive_device(ends[0]);
    close(ends[0]);
    status_of(helper);
    return device;
}
