/* As root: crowd COUNT DIRECTORY makes that many dead FUSE mounts of uid 2002 in the directory. */
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <unistd.h>

int main(int argc, char **argv) {
    for (long i = argc == 3 ? strtol(argv[1], NULL, 10) : 0; i > 0; i--) {
        char path[4096];
        char options[128];
        int device = open("/dev/fuse", O_RDWR);
        (void)snprintf(path, sizeof path, "%s/%ld", argv[2], i);
        (void)snprintf(options, sizeof options, "fd=%d,rootmode=40000,user_id=2002,group_id=2002",
                       device);
        if (mkdir(path, 0755) || mount("crowd", path, "fuse.crowd", MS_NOSUID | MS_NODEV, options))
            err(1, "%s", path);
        close(device);
    }
    return 0;
}
