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

void watch_mount(struct call *call) {
    char byte;
    int kept[] = {call->client, call->target.parent, witness, proc_fd};
    block_signals();
    let_go_of_caller(kept, COUNT_OF(kept));
    wait_for_close(call->client);
    if (witness >= 0 && pread(witness, &byte, 1, 0) != 1)
        return;
    struct mount listed = call->mount;
    if (mount_refresh(&listed))
        return;
    unmount_pinned(call, true);
    if (call->outcome.error != ESTALE && call->outcome.error != ENOENT)
        (void)send_errand(call, ERRAND_WATCHED, call->outcome.error);
}
