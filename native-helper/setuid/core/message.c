#include "core.h"

static const int64_t KNOWN_FLAGS = MS_RDONLY | MS_NOSUID | MS_NODEV | MS_NOEXEC | MS_SYNCHRONOUS |
                                   MS_DIRSYNC | MS_NOSYMFOLLOW | MS_NOATIME | MS_NODIRATIME |
                                   MS_RELATIME | MS_STRICTATIME | MS_LAZYTIME;
static const int64_t KNOWN_ATTRIBUTES =
    MOUNT_ATTR_RDONLY | MOUNT_ATTR_NOSUID | MOUNT_ATTR_NODEV | MOUNT_ATTR_NOEXEC |
    MOUNT_ATTR_NOATIME | MOUNT_ATTR_STRICTATIME | MOUNT_ATTR_NODIRATIME | ATTRIBUTE_NOSYMFOLLOW;

enum { PATH_TIMEOUT_MAX_MS = 3600 * 1000 };

static bool within(int64_t value, int64_t least, int64_t most) {
    return value >= least && value <= most;
}

static bool is_switch(int64_t value) {
    return within(value, 0, 1);
}

static bool plan_is_valid(const struct mount_message *plan) {
    return !(plan->flags & ~KNOWN_FLAGS) && !(plan->attributes & ~KNOWN_ATTRIBUTES) &&
           is_switch(plan->classic) && is_switch(plan->allow_other) &&
           is_switch(plan->default_permissions) && is_switch(plan->blkdev) &&
           is_switch(plan->sync_init) && is_switch(plan->auto_unmount) &&
           within(plan->max_read, -1, UINT32_MAX) && within(plan->blksize, -1, UINT32_MAX) &&
           within(plan->uid, 0, UINT32_MAX - 1) && within(plan->gid, 0, UINT32_MAX - 1) &&
           within(plan->all_max, 0, INT_MAX) && within(plan->own_max, 0, INT_MAX) &&
           within(plan->comm_fd, 0, INT_MAX) && memchr(plan->source, '\0', sizeof plan->source) &&
           memchr(plan->subtype, '\0', sizeof plan->subtype - (sizeof "fuseblk." - 1));
}

bool order_is_valid(const union order *order, size_t size, bool with_fd, unsigned allowed) {
    if (size < sizeof order->header || order->header.version != BUILD_VERSION ||
        !within(order->header.type, 0, TYPE_FINISH) || !(allowed & ALLOW(order->header.type)))
        return false;
    switch (order->header.type) {
    case TYPE_OPEN:
        return size == sizeof order->open && !with_fd && within(order->open.argument, 1, INT_MAX) &&
               within(order->open.purpose, PURPOSE_MOUNT, PURPOSE_UNMOUNT) &&
               within(order->open.limit_ms, 1, PATH_TIMEOUT_MAX_MS);
    case TYPE_MOUNT:
        return size == sizeof order->mount && with_fd && plan_is_valid(&order->mount);
    case TYPE_UNMOUNT:
        return size == sizeof order->unmount && with_fd && is_switch(order->unmount.lazy) &&
               within(order->unmount.watch_fd, -1, INT_MAX);
    case TYPE_FINISH:
        return size >= offsetof(struct finish_message, tail) && size <= sizeof order->finish &&
               !with_fd && is_switch(order->finish.status) && is_switch(order->finish.to_stdout);
    default:
        return false;
    }
}
