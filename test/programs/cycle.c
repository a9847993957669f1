/*
 * Mounts and unmounts, taking the helpers in turn: cycle ROUNDS PATH HELPER...
 * Prints "HELPER_INDEX MOUNT_MICROSECONDS UNMOUNT_MICROSECONDS FAILURES" for each pair.
 */
#include <time.h>

#include "calling.h"

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec * 1e6 + (double)time.tv_nsec / 1e3;
}

int main(int argc, char **argv) {
    for (long round = argc > 3 ? strtol(argv[1], NULL, 10) : 0; round > 0; round--)
        for (int i = 3; i < argc; i++) {
            char *options = "rw,nosuid,nodev,fsname=cycle,subtype=cycle";
            char *mount[] = {argv[i], "fusermount3", "-o", options, "--", argv[2], NULL};
            char *unmount[] = {argv[i], "fusermount3", "-u", "--", argv[2], NULL};
            double start = now();
            int device = mount_through(mount);
            double middle = now();
            int failed = status_of(start_helper(unmount, -1)) != 0;
            printf("%d %.0f %.0f %d\n", i - 3, middle - start, now() - middle,
                   failed + (device < 0));
            close(device);
        }
    return 0;
}
