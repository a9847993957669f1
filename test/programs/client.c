/*
 * A FUSE client for tests: client [FLAGS] -- HELPER ARGV0 ARGUMENTS...
 * Exits as the helper does, and prints "device" if it got one and "daemon PID" if it serves it.
 *   -q  a seqpacket socket, read only after the helper's exit, as Go clients do
 *   -a  do not wait for the helper; the daemon keeps the socket, as for auto_unmount
 *   -k  like -a, but the socket is kept by a process of its own, printed as "keeper PID"
 *   -d  drop the device, which leaves a dead mount
 *   -f  serve a regular file
 *   -p  ask for POSIX ACLs in INIT
 *   -v  vanish before the helper answers
 *   -y  the --sync-init exchange; -Y also has the kernel wait for INIT
 *   -w  with -y, hold back the go-ahead until standard input ends
 *   -c PATH  with -y, first tie the device to another mount, made on PATH with max_read=4096
 */
#include <fcntl.h>
#include <stdbool.h>
#include <sys/ioctl.h>

#include "calling.h"
#include "server.h"

static bool given[128];
static char *value[128];

static void detach(const char *title, int device, int keep) {
    pid_t child = fork();
    if (child) {
        printf("%s %d\n", title, child);
        (void)fflush(stdout);
        return;
    }
    setsid();
    int null = open("/dev/null", O_RDWR);
    for (int fd = 0; fd < 64; fd++)
        if (fd <= STDERR_FILENO)
            dup2(null, fd);
        else if (fd != device && fd != keep)
            close(fd);
    if (chdir("/") || device < 0)
        pause();
    serve(device, given['f'] ? S_IFREG : S_IFDIR);
    _exit(0);
}

static void start_daemon(int device, int sock, bool mounted) {
    puts("device");
    (void)fflush(stdout);
    if (!given['d']) {
        prepare_to_serve(device, mounted);
        detach("daemon", device, given['a'] ? sock : -1);
    }
    close(device);
}

static void exchange_early(int sock, int device, char *helper) {
    int result = 1;
    if (given['c']) {
        char *words[] = {helper, helper, "-omax_read=4096", value['c'], NULL};
        int other = mount_through(words);
        if (ioctl(device, FUSE_DEV_IOC_CLONE, &other))
            err(99, "clone");
    }
    if (given['Y'] && ioctl(device, _IO(229, 3)))
        puts("no synchronous INIT in this kernel");
    start_daemon(device, sock, false);
    if (given['w'])
        (void)getchar();
    if (send(sock, "", 1, MSG_NOSIGNAL) == 1 && recv(sock, &result, sizeof result, 0) > 0)
        printf("result %d\n", result);
}

int main(int argc, char **argv) {
    for (int flag; (flag = getopt(argc, argv, "+qakdfpvyYwc:")) > 0;) {
        given[flag] = true;
        value[flag] = optarg;
    }
    init_flags = given['p'] ? FUSE_POSIX_ACL : 0;
    int ends[2];
    if (socketpair(AF_UNIX, (given['q'] ? SOCK_SEQPACKET : SOCK_STREAM) | SOCK_CLOEXEC, 0, ends))
        err(99, "socketpair");
    if (given['v'])
        close(ends[0]);
    pid_t helper = start_helper(argv + optind, ends[1]);
    if (given['v'])
        return status_of(helper);
    if (given['k'])
        detach("keeper", -1, ends[0]);
    int status = given['q'] ? status_of(helper) : -1;
    int device = receive_device(ends[0]);
    if (device >= 0 && (given['y'] || given['Y']))
        exchange_early(ends[0], device, argv[optind]);
    else if (device >= 0)
        start_daemon(device, ends[0], true);
    if (device >= 0 && (given['a'] || given['k'])) {
        printf("helper %d\n", helper);
        return 0;
    }
    return status < 0 ? status_of(helper) : status;
}
