/* The C library, and the kernel interfaces that it may not declare on a supported system. */
#pragma once

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <limits.h>
#include <linux/capability.h>
#include <linux/mount.h>
#include <linux/securebits.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>
#include <sys/un.h>
#include <sys/vfs.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

/* The same numbers on every supported architecture. */
enum { NR_STATMOUNT = 457, NR_LISTMOUNT = 458 };
enum { UMOUNT_DETACH = 2, UMOUNT_EXPIRE = 4, UMOUNT_NO_FOLLOW = 8, CREATE_EXCLUSIVE = 8 };
enum { WANT_DEVICE = 0x1, WANT_IDS = 0x2, WANT_TYPE = 0x20, WANT_OPTIONS = 0x80 };
enum { WANT_UNIQUE_ID = 0x4000, ATTRIBUTE_NOSYMFOLLOW = 0x200000 };

#define LIST_FROM_ROOT UINT64_MAX

struct namespace_info {
    uint32_t size, mounts;
    uint64_t id;
};

#define GET_NAMESPACE_INFO _IOR(0xb7, 10, struct namespace_info)

struct mount_query {
    uint32_t size, spare;
    uint64_t id, param;
};

struct mount_answer {
    uint32_t size, options;
    uint64_t mask;
    uint32_t major, minor, magic[2], super_flags, type;
    uint64_t unique, parent_unique;
    uint32_t id, parent;
    uint64_t attributes, propagation, group, master, unused[52];
    char strings[16384];
};
