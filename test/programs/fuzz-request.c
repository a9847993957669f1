/* A libFuzzer target for the mount service's decoder. */
#include "../../native-helper/service/service.h"

#include <assert.h>
#include <sanitizer/asan_interface.h>

static void check_words(const struct caller *caller, const struct request *request, size_t size) {
    const char *next = request->arguments;
    assert(request->version == WIRE_VERSION && caller->argc > 0 && caller->argv[0][0]);
    assert(strlen(caller->comm_fd) < sizeof request->comm_fd);
    for (int i = 0; i < caller->argc; next += strlen(next) + 1, i++)
        assert(caller->argv[i] == next);
    assert(!caller->argv[caller->argc] && next == (const char *)request + size);
}

/* The first byte can stretch the packet, with empty words, to about the largest size. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t length) {
    static struct request request;
    static struct caller caller;
    if (length < 1 || length - 1 > sizeof request)
        return 0;
    size_t size = data[0] >= 253 ? sizeof request + data[0] - 254 : length - 1;
    size_t filled = size < sizeof request ? size : sizeof request;
    ASAN_UNPOISON_MEMORY_REGION(&request, sizeof request);
    memset(&request, 0, filled);
    memcpy(&request, data + 1, length - 1);
    /* So that any read beyond the packet shows. */
    ASAN_POISON_MEMORY_REGION((char *)&request + filled, sizeof request - filled);
    if (decode_request(&request, size, &caller))
        check_words(&caller, &request, size);
    return 0;
}
