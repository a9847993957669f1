/*
 * Who is calling, and how to reach them. An entrance fills this in once. The core takes all that
 * it knows of the caller from here, and nothing from its own process.
 */
#pragma once

#include "../../common/common.h"

struct call;

/*
 * AS_CALLER has the caller's three uids, so that FUSE and NFS take it for the caller. AS_MOUNTER
 * adds CAP_SYS_ADMIN. AS_ROOT is out of reach of the caller's signals, and walks no path of theirs.
 */
enum role { AS_CALLER, AS_MOUNTER, AS_ROOT };

struct entrance {
    /* Takes a step into the caller's namespaces and root. NULL if we are there already. */
    int (*enter)(enum role role);

    /* Would a mount or unmount there show outside the caller's container? May be NULL. */
    bool (*propagates)(const struct target *target);

    /* A further test that the open mount is the caller's, beside its owner's number. May be NULL.
     */
    bool (*owns)(int fd, const struct mount *mount);

    /* Sets call->device. */
    int (*open_device)(struct call *call);

    /* Runs the step that makes the filesystem where it has to be made. NULL if that is here. */
    int (*create)(struct job *job);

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

    /* As our user namespace numbers them, and as the caller's own does. */
    uid_t uid, inner_uid;
    gid_t gid, inner_gid, groups[GROUPS_MAX];
    int group_count;
    pid_t pid;

    bool exempt;   /* from the policy, and from most of the backstop */
    bool elevated; /* we have privileges that the caller has not */
    bool capable;  /* among them, or not, the one to mount */
    bool no_new_privs;

    int argc;
    char **argv;
    const char *comm_fd; /* the value of _FUSE_COMMFD */
    int directory;       /* where a relative path starts; closed once the path is pinned */

    /* The rest stays zero for a caller who ran us. */
    enum via via;
    enum barrier barrier; /* why this entrance is closed to the caller */
    bool mapped;          /* they have a user namespace of their own */
    uint32_t realm;       /* a container's mount namespace */
    int connection;       /* its hang-up means that they have gone */
    char container[CONTAINER_MAX], cgroup[CGROUP_MAX];
};
