/*
 * What the mount service and its client say to each other, a packet at a time. A container keeps
 * its client through an upgrade of the host, so these layouts and numbers never change.
 *
 * The service speaks first, and the client only ever answers. The service takes no descriptor from
 * it: closing one can block, and keeping one can make a container unkillable.
 */
#pragma once

#include <stdint.h>

enum { WIRE_VERSION = 1, WIRE_ARGUMENTS_MAX = 65536, WIRE_DATA_MAX = 32768 };

enum notice_kind {
    NOTICE_READY, /* answered with a request */
    NOTICE_PRINT, /* write `data` to descriptor `number` */
    NOTICE_EXIT,  /* end with status `number`, or start watching */
    /* These are answered with an int32_t: 0 or an errno. */
    NOTICE_ADOPT, /* descriptor `number` is the FUSE program's socket */
    NOTICE_TELL,  /* send it `data`, and the descriptor that comes with this */
    NOTICE_AWAIT, /* wait for a byte from it */
    NOTICE_WATCH, /* when it closes, unmount mount `number`, whose path is `data` */
};

struct notice {
    int32_t kind, number;
    char data[WIRE_DATA_MAX];
};

struct request {
    int32_t version;
    char comm_fd[32];                   /* the value of _FUSE_COMMFD */
    char arguments[WIRE_ARGUMENTS_MAX]; /* argv, each word ending with NUL */
};
