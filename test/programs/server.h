/*
 * The least FUSE daemon: a root that holds a directory "sub". After SIGUSR1 it reads requests and
 * never answers, as a network filesystem does when its server is gone. After SIGUSR2 it answers
 * with errno 256.
 */
#pragma once

#include <errno.h>
#include <linux/fuse.h>
#include <signal.h>
#include <stdbool.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

static volatile sig_atomic_t mute;
static unsigned init_flags;

static volatile sig_atomic_t odd_error;

static void answer_oddly(int number) {
    odd_error = number;
}

static void fall_mute(int number) {
    mute = number;
}

static void answer(int device, const struct fuse_in_header *request, mode_t root_type) {
    union {
        struct fuse_init_out init;
        struct fuse_entry_out entry;
        struct fuse_attr_out attr;
        struct fuse_statfs_out statfs;
    } body;
    memset(&body, 0, sizeof body);
    struct fuse_out_header header = {.unique = request->unique};
    struct fuse_attr attr = {.ino = request->nodeid, .nlink = 1, .uid = getuid(), .gid = getgid()};
    attr.mode = (request->nodeid == FUSE_ROOT_ID ? root_type : S_IFDIR) | 0777;
    size_t size = 0;
    switch (request->opcode) {
    case FUSE_INIT:
        body.init = (struct fuse_init_out){.major = 7, .minor = 31, .max_write = 4096};
        body.init.flags = init_flags;
        size = sizeof body.init;
        break;
    case FUSE_GETATTR:
        body.attr.attr = attr;
        size = sizeof body.attr;
        break;
    case FUSE_LOOKUP:
        attr.ino = 2;
        body.entry = (struct fuse_entry_out){.nodeid = 2, .attr = attr};
        header.error = strcmp((const char *)(request + 1), "sub") == 0 ? 0 : -ENOENT;
        size = header.error ? 0 : sizeof body.entry;
        break;
    case FUSE_STATFS:
        size = sizeof body.statfs;
        break;
    case FUSE_READDIR:
    case FUSE_DESTROY:
        break;
    case FUSE_FORGET:
    case FUSE_BATCH_FORGET:
    case FUSE_INTERRUPT:
        return;
    default:
        header.error = -ENOSYS;
    }
    if (odd_error) {
        header.error = -256;
        size = 0;
    }
    header.len = sizeof header + size;
    (void)!writev(device, (struct iovec[]){{&header, sizeof header}, {&body, size}}, 2);
}

static ssize_t serve_one(int device, mode_t root_type) {
    static _Alignas(struct fuse_in_header) char request[1 << 17];
    ssize_t got = read(device, request, sizeof request);
    if (got > 0 && !mute)
        answer(device, (struct fuse_in_header *)request, root_type);
    return got;
}

/*
 * For the parent to call before it forks the daemon: a test may signal the daemon as soon as it has
 * the pid. On a device that is mounted already, this answers INIT.
 */
static void prepare_to_serve(int device, bool mounted) {
    (void)signal(SIGUSR1, fall_mute);
    (void)signal(SIGUSR2, answer_oddly);
    if (mounted)
        (void)serve_one(device, 0);
}

/* Until the filesystem is unmounted. With --sync-init, the device is not mounted at first. */
static void serve(int device, mode_t root_type) {
    for (int early = 0; early < 20000;) {
        ssize_t got = serve_one(device, root_type);
        if (got < 0 && errno == EPERM && ++early)
            usleep(1000);
        else if (got < 0 && errno != EINTR)
            return;
    }
}
