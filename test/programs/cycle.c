/*
 * Times calls, taking the subjects in turn: cycle ROUNDS PATH SUBJECT...
 * A subject is a helper, which mounts on PATH and unmounts, or "!" and a command whose words are
 * separated by "|".
 * Prints "SUBJECT_INDEX MICROSECONDS UNMOUNT_MICROSECONDS FAILURES" for each.
 */
#include <time.h>

#include "calling.h"

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec * 1e6 + (double)time.tv_nsec / 1e3;
}

static void time_helper(int index, char *helper, char *path) {
    char *options = "rw,nosuid,nodev,fsname=cycle,subtype=cycle";
    char *mount[] = {helper, "fusermount3", "-o", options, "--", path, NULL};
    char *unmount[] = {helper, "fusermount3", "-u", "--", path, NULL};
    double start = now();
    int device = mount_through(mount);
    double middle = now();
    int failed = status_of(start_helper(unmount, -1)) != 0;
    printf("%d %.0f %.0f %d\n", index, middle - start, now() - middle, failed + (device < 0));
    close(device);
}

static void time_command(int index, char *command) {
    double start = now();
    pid_t child = fork();
    if (child == 0) {
        char *words[16] = {NULL};
        for (int i = 0; command && i < 15; i++)
            words[i] = strsep(&command, "|");
        execve(words[0], words, environ);
        _exit(99);
    }
    int failed = status_of(child) != 0;
    printf("%d %.0f 0 %d\n", index, now() - start, failed);
}

int main(int argc, char **argv) {
    for (long round = argc > 3 ? strtol(argv[1], NULL, 10) : 0; round > 0; round--)
        for (int i = 3; i < argc; i++)
            if (argv[i][0] == '!')
                time_command(i - 3, argv[i] + 1);
            else
                time_helper(i - 3, argv[i], argv[2]);
    return 0;
}
