/*
 * Fuzzes the engine's host, and through fuzzed.ts the parsers on it. The engine uses malloc here,
 * so that AddressSanitizer sees each block. The arena is tried apart, by inputs that start with
 * 255.
 */
#define new_runtime new_arena_runtime
#include "../../native-helper/unprivileged/arena.c" // NOLINT(bugprone-suspicious-include)
#undef new_runtime

enum { FOR_ARENA = 255, SLOTS = 16 };

static JSContext *context;
static JSRuntime *arena_runtime;

JSRuntime *new_runtime(void) {
    return JS_NewRuntime();
}

int LLVMFuzzerInitialize(int *argc, char ***argv) { // NOLINT(readability-non-const-parameter)
    (void)argc;
    static const struct call *const tables[] = {
        FILE_CALLS, SOCKET_CALLS, PROCESS_CALLS, SHARED_CALLS, PROGRAM_CALLS, NULL,
    };
    context = run_program(tables, *argv, environ);
    arena_runtime = new_arena_runtime();
    if (!context || !arena_runtime)
        abort();
    return 0;
}

/* Each three bytes resize one block, which must be aligned and have kept what it held. */
static void shuffle_blocks(const uint8_t *data, size_t size) {
    static uint8_t *blocks[SLOTS];
    static size_t sizes[SLOTS];
    for (size_t at = 0; at + 3 <= size; at += 3) {
        int slot = data[at] % SLOTS;
        size_t wanted = (size_t)data[at + 1] << (data[at + 2] % 6);
        blocks[slot] = js_realloc_rt(arena_runtime, blocks[slot], wanted);
        for (size_t i = 0; i < sizes[slot] && i < wanted; i++)
            if (blocks[slot][i] != slot)
                abort();
        size_t usable = wanted ? js_malloc_usable_size_rt(arena_runtime, blocks[slot]) : 0;
        if (usable < wanted || (uintptr_t)blocks[slot] % GRAIN)
            abort();
        if (wanted)
            memset(blocks[slot], slot, usable);
        sizes[slot] = wanted;
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size && data[0] == FOR_ARENA) {
        shuffle_blocks(data + 1, size - 1);
        return 0;
    }
    JS_UpdateStackTop(JS_GetRuntime(context));
    JSValue global = JS_GetGlobalObject(context);
    JSValue function = JS_GetPropertyStr(context, global, "fuzzed");
    JSValue input = JS_NewArrayBufferCopy(context, data, size);
    if (JS_IsException(JS_Call(context, function, global, 1, &input))) {
        report_exception(context);
        abort();
    }
    JS_FreeValue(context, input);
    JS_FreeValue(context, function);
    JS_FreeValue(context, global);
    return 0;
}
