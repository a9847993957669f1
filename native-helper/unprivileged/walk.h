/* Opens a path from the mount table, in which a link can only have been swapped in since. */
#pragma once

#include "../common/common.h"

/* Returns an O_PATH descriptor, or -1 with errno. Sets off no automount, and overwrites `path`. */
static inline int open_without_links(char *path) {
    int fd = open(*path == '/' ? "/" : ".", O_PATH | O_CLOEXEC);
    char *rest = NULL;
    for (char *name = strtok_r(path, "/", &rest); name && fd >= 0;
         name = strtok_r(NULL, "/", &rest)) {
        int next = openat(fd, name, O_PATH | O_NOFOLLOW | O_CLOEXEC);
        int error = errno;
        close(fd);
        errno = error;
        fd = next;
    }
    return fd;
}
