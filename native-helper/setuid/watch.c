#include "helper.h"

/*
 * Without a unique id, a later mount can have the same id and device number. This file in sysfs
 * stops being readable before the number is given out again, and it keeps nothing busy.
 */
static int witness = -1;

int prepare_watch(const struct call *call) {
    const struct mount *mount = &call->mount;
    char path[96];
    if (mount->unique)
        return 0;
    (void)snprintf(path, sizeof path, "/sys/class/bdi/%u:%u%s/read_ahead_kb", major(mount->device),
                   minor(mount->device), mount->kind == KIND_FUSEBLK ? "-fuseblk" : "");
    witness = open(path, O_RDONLY | O_CLOEXEC);
    return witness < 0 ? errno : 0;
}

static void let_go_of_caller(struct call *call) {
    close_fd(&call->target.object);
    int kept[] = {call->client, call->target.parent, witness, proc_fd};
    int last = 0;
    for (size_t i = 0; i < COUNT_OF(kept); i++)
        last = kept[i] > last ? kept[i] : last;
    block_signals();
    (void)setsid(); /* fails only if we lead a group already */
    for (int fd = 0; fd < last; fd++)
        if (fd != call->client && fd != call->target.parent && fd != witness && fd != proc_fd)
            close(fd);
    close_from(last + 1);
    for (int fd = 0; fd <= STDERR_FILENO; fd++)
        (void)open("/dev/null", O_RDWR); /* only to occupy the numbers */
}

void watch_mount(struct call *call) {
    char bytes[64];
    let_go_of_caller(call);
    for (ssize_t got = 1; got > 0 || (got < 0 && errno == EAGAIN);) {
        (void)wait_readable(call->client, -1);
        got = recv(call->client, bytes, sizeof bytes, MSG_DONTWAIT);
    }
    if ((witness >= 0 && pread(witness, bytes, 1, 0) != 1))
        return;
    struct mount listed = call->mount;
    if (mount_refresh(&listed))
        return;
    unmount_pinned(call, true);
    if (call->outcome.error != ESTALE && call->outcome.error != ENOENT)
        (void)send_errand(call, ERRAND_WATCHED, call->outcome.error);
}
