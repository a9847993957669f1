#include "core.h"

#include <sys/times.h>

int open_locks(void) {
    (void)mkdir(RUN_DIR, 0700); /* if that matters, the next line fails too */
    return open(RUN_DIR "/lock", O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
}

bool take_lock(int locks, off_t byte, int limit_ms) {
    struct flock range = {.l_type = F_WRLCK, .l_start = byte, .l_len = 1};
    clock_t start = times(NULL);
    while (fcntl(locks, F_OFD_SETLK, &range)) {
        if (errno != EAGAIN || (times(NULL) - start) * 1000 / sysconf(_SC_CLK_TCK) >= limit_ms)
            return false;
        (void)usleep(1000);
    }
    return true;
}
