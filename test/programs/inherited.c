/* Stands in for a filesystem's program: prints what it was started with, and exits with 7. */
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

int main(int argc, char **argv, char **variables) {
    for (int i = 0; i < argc; i++) {
        printf("arg ");
        for (const unsigned char *byte = (void *)argv[i]; *byte; byte++)
            printf(*byte < 128 ? "%c" : "<%x>", *byte);
        printf("\n");
    }
    while (*variables)
        printf("env %s\n", *variables++);
    for (int fd = 0; fd < 1000; fd++)
        if (fcntl(fd, F_GETFD) >= 0)
            printf("fd %d %o\n", fd, fcntl(fd, F_GETFL) & O_NONBLOCK);
    struct rlimit files;
    getrlimit(RLIMIT_NOFILE, &files);
    printf("files %lu\npid %d\nsecurebits %x\n", files.rlim_cur, getpid(),
           prctl(PR_GET_SECUREBITS));
    FILE *status = fopen("/proc/self/status", "r");
    for (char line[256]; status && fgets(line, sizeof line, status);)
        printf("status %s", line);
    return 7;
}
