/* A slot is a lock on one byte of a file that only root can open. */
#include "service.h"

#include <sys/mman.h>

enum { CALLER_SLOTS = 64, SOCKET_SLOTS = 1024 };
enum pool { POOL_CALLER, POOL_BARRED, POOL_SOCKET };

static bool take_slot(int file, enum pool pool, uint32_t holder, int slots) {
    off_t first = ((off_t)pool << 32 | holder) * SOCKET_SLOTS;
    for (int slot = 0; slot < slots; slot++) {
        struct flock range = {.l_type = F_WRLCK, .l_start = first + slot, .l_len = 1};
        if (!fcntl(file, F_OFD_SETLK, &range))
            return true;
    }
    return false;
}

void take_slots(const struct caller *caller) {
    SCOPED int file = open(SERVICE_DIR "/slots", O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
    /* The mapping keeps the locks for as long as our memory lasts, which a stuck step shares. */
    if (mmap(NULL, 1, PROT_NONE, MAP_SHARED, file, 0) == MAP_FAILED)
        die("the mount service cannot use " SERVICE_DIR "/slots");
    uint32_t name = 0;
    for (const char *letter = caller->container; *letter; letter++)
        name = name * 1000003 + (unsigned char)*letter;
    /* A user with subordinate ids has thousands of uids, but only in another user namespace. */
    bool barred = caller->barrier != BARRIER_NONE;
    uint32_t holder = barred ? name : caller->uid ^ caller->realm ^ name;
    if (!take_slot(file, barred ? POOL_BARRED : POOL_CALLER, holder, CALLER_SLOTS))
        die("you have too many calls under way at the mount service; try again when one has ended");
    if (*caller->container && !take_slot(file, POOL_SOCKET, name, SOCKET_SLOTS))
        die("this container's socket has too many calls under way; try again when one has ended");
}
