/*
 * Asks mounts whether they answer, all at once: probe LIMIT_SECONDS UID GID. It reads "ID PATH"
 * items, each ending with NUL, and prints "ID ERRNO" for each mount that answers in time, with -1
 * if the path does not lead to it. It is a process of its own because a thread that waits for a
 * FUSE daemon can keep its process from ending.
 */
#include "walk.h"

#include <linux/securebits.h>
#include <pthread.h>
#include <semaphore.h>
#include <time.h>

static sem_t answered;

static void *ask(void *item) {
    char *path = NULL;
    long id = strtol(item, &path, 10);
    struct statfs unused;
    /* O_PATH triggers no automount, and statfs is never answered from a cache. */
    int fd = open_without_links(path + 1);
    int error = fd < 0 || mount_id_of(fd) != id ? -1 : fstatfs(fd, &unused) ? errno : 0;
    close_fd(&fd);
    dprintf(STDOUT_FILENO, "%ld %d\n", id, error);
    sem_post(&answered);
    return NULL;
}

int main(int argc, char **argv) {
    pthread_attr_t small;
    if (argc != 4 || sem_init(&answered, 0, 0) || pthread_attr_init(&small) ||
        pthread_attr_setdetachstate(&small, PTHREAD_CREATE_DETACHED) ||
        pthread_attr_setstacksize(&small, 1 << 17))
        return 2;
    uid_t uid = strtoul(argv[2], NULL, 10);
    gid_t gid = strtoul(argv[3], NULL, 10);
    /* FUSE answers only its owner. Root keeps its capabilities, to reach the mount at all. */
    if (getuid() == 0 && (prctl(PR_SET_SECUREBITS, SECBIT_NO_SETUID_FIXUP) ||
                          setresgid(gid, gid, gid) || setresuid(uid, uid, uid)))
        return 2;
    int asked = 0;
    pthread_t thread;
    size_t size = 0;
    for (char *item = NULL; getdelim(&item, &size, '\0', stdin) > 0; item = NULL)
        if (!pthread_create(&thread, &small, ask, item))
            asked++;
        else
            dprintf(STDOUT_FILENO, "%ld -1\n", strtol(item, NULL, 10));
    struct timespec deadline = {0};
    (void)clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_sec += strtol(argv[1], NULL, 10);
    while (asked > 0 && !sem_timedwait(&answered, &deadline))
        asked--;
    dprintf(STDOUT_FILENO, "end\n");
    close(STDOUT_FILENO);
    _exit(0);
}
