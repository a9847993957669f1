/* A libFuzzer target for the helper's decoder, and for what it lets through to the backstop. */
#include "../../native-helper/setuid/core/core.h"

#include <assert.h>

static const size_t SIZES[] = {sizeof(struct open_message), sizeof(struct mount_message),
                               sizeof(struct unmount_message)};

static void check_plan(const struct mount_message *plan) {
    static const struct caller caller = {.inner_uid = 1, .inner_gid = 1};
    static const struct facts_message facts = {.mode = S_IFDIR | 0755};
    assert(strlen(plan->source) < 4096 && strlen(plan->subtype) < 4088);
    assert(!(plan->flags & (MS_BIND | MS_REMOUNT | MS_MOVE | MS_SHARED | MS_REC)));
    if (!may_mount(&caller, &facts, plan))
        return;
    assert((plan->flags & (MS_NOSUID | MS_NODEV)) == (MS_NOSUID | MS_NODEV));
    assert((plan->attributes & 6) == 6 && (unsigned)plan->uid == 1 && (unsigned)plan->gid == 1);
    assert(!plan->blkdev);
}

/* The first byte is the allowed types. The second picks a descriptor, a right version and size. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t length) {
    if (length < 2 || length - 2 > sizeof(union order))
        return 0;
    size_t size = data[1] >> 2 < COUNT_OF(SIZES) ? SIZES[data[1] >> 2] : length - 2;
    /* No larger than the packet, so that AddressSanitizer sees any read beyond it. */
    char *packet = calloc(size + 1, 1);
    memcpy(packet, data + 2, size < length - 2 ? size : length - 2);
    if (size >= sizeof(struct header) && (data[1] & 2))
        ((struct header *)packet)->version = BUILD_VERSION;
    if (order_is_valid((union order *)packet, size, data[1] & 1, data[0])) {
        int64_t type = ((struct header *)packet)->type;
        assert(data[0] & ALLOW(type));
        if (type == TYPE_MOUNT)
            check_plan((struct mount_message *)packet);
    }
    free(packet);
    return 0;
}
