/*
 * Who is calling, and how to reach them. An entrance fills this in once. The core takes all that
 * it knows of the caller from here, and nothing from its own process.
 */
#pragma once

#include "../../common/common.h"

struct call;

struct entrance {
    /* Makes the caller's descriptor `number` the FUSE client's socket. Sets call->client. */
    int (*adopt_client)(struct call *call, int64_t number);

    /* Sends the client a packet, with `fd` unless that is -1. */
    int (*tell_client)(const struct call *call, const void *data, size_t size, int fd);

    /* Waits for the one byte with which a --sync-init client lets the mount go ahead. */
    int (*await_client)(const struct call *call);

    /* Writes to the caller's stdout or stderr. Best effort, and bounded. */
    void (*print)(int fd, const char *text, size_t size);

    /* For auto_unmount: the first secures a way to know call->mount, and the second watches it. */
    int (*prepare_watch)(const struct call *call);
    void (*watch)(struct call *call);
};

struct caller {
    const struct entrance *entrance;
    uid_t uid;
    gid_t gid, groups[GROUPS_MAX];
    int group_count;
    pid_t pid;

    bool exempt;   /* from the policy and the backstop */
    bool elevated; /* we have privileges that the caller has not */
    bool capable;  /* among them, or not, the one to mount */
    bool no_new_privs;

    int argc;
    char **argv;
    const char *comm_fd; /* the value of _FUSE_COMMFD */
};
