/* A slot is a lock on one byte of a file that only root can open. Each socket has a file. */
#include "service.h"

#include <sys/mman.h>

enum { CALLER_SLOTS = 64, SOCKET_SLOTS = 1024 };

/* The kernel numbers namespaces from one base up, so the low bits tell them apart. */
enum { REALM_BITS = 20 };

/* No caller has this uid. */
static const uint64_t ALL_BARRED = UINT32_MAX;
static const uint64_t ALL_CALLERS = BIT(32) | UINT32_MAX;

static bool take_slot(int file, uint64_t holder, int slots) {
    off_t first = (off_t)holder * SOCKET_SLOTS;
    for (int slot = 0; slot < slots; slot++) {
        struct flock range = {.l_type = F_WRLCK, .l_start = first + slot, .l_len = 1};
        if (!fcntl(file, F_OFD_SETLK, &range))
            return true;
    }
    return false;
}

void take_slots(const struct caller *caller) {
    char path[sizeof SERVICE_DIR + CONTAINER_MAX + sizeof "/slots."];
    (void)snprintf(path, sizeof path, SERVICE_DIR "/slots.%s", caller->container);
    SCOPED int file = open(path, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
    /* The mapping keeps the locks for as long as our memory lasts, which a stuck step shares. */
    if (mmap(NULL, 1, PROT_NONE, MAP_SHARED, file, 0) == MAP_FAILED)
        die("the mount service cannot use its files in " SERVICE_DIR);
    uint64_t holder = caller->realm % BIT(REALM_BITS) << 32 | caller->uid;
    /* A user with subordinate ids has thousands of uids, but only in another user namespace. */
    if (!take_slot(file, caller->barrier == BARRIER_NONE ? holder : ALL_BARRED, CALLER_SLOTS))
        die("you have too many calls under way at the mount service; try again when one has ended");
    if (*caller->container && !take_slot(file, ALL_CALLERS, SOCKET_SLOTS))
        die("this container's socket has too many calls under way; try again when one has ended");
}
