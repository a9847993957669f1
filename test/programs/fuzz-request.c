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

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static struct request request;
    static struct caller caller;
    size_t filled = size < sizeof request ? size : sizeof request;
    memcpy(&request, data, filled);
    /* So that any read beyond the packet shows. */
    ASAN_POISON_MEMORY_REGION((char *)&request + filled, sizeof request - filled);
    if (decode_request(&request, size, &caller))
        check_words(&caller, &request, size);
    ASAN_UNPOISON_MEMORY_REGION(&request, sizeof request);
    return 0;
}

/* The packets with the most words are too slow to leave to chance. */
int LLVMFuzzerInitialize(void) {
    static const struct request largest[2] = {{WIRE_VERSION, "", "x"}};
    for (size_t size = sizeof *largest - 1; size <= sizeof *largest + 1; size++)
        LLVMFuzzerTestOneInput((const uint8_t *)largest, size);
    return 0;
}
