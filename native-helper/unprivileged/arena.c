/*
 * The engine's memory. Its start makes thousands of small blocks, and a page fault for each page of
 * them would be much of a call's time. So they come from one piece, whose first part the kernel
 * fills at once. The rest serves the resident's short-lived blocks. Large blocks, and all that the
 * piece has no room for, are the C library's.
 */
#include "host.h"

#include <malloc.h>
#include <sys/mman.h>

enum { ARENA_SIZE = 1024 * 1024, FILLED_SIZE = 512 * 1024, GRAIN = 16, SMALL_MAX = 4096 };

/* The engine looks for cycles when this much is in use, which a single call never reaches. */
enum { FIRST_COLLECTION = 1024 * 1024 };

/* A block's size stands before it. While it is free, it holds the next free one of that size. */
struct block {
    size_t grains;
    struct block *next;
};

enum { HEADER = offsetof(struct block, next) };

static uintptr_t start, end;
static char *unused;
static struct block *free_blocks[SMALL_MAX / GRAIN + 2];

static struct block *block_of(const void *memory) {
    bool ours = (uintptr_t)memory >= start && (uintptr_t)memory < end;
    return ours ? (struct block *)((char *)memory - HEADER) : NULL;
}

static size_t usable_size(const void *memory) {
    const struct block *block = block_of(memory);
    return block ? block->grains * GRAIN - HEADER : malloc_usable_size((void *)memory);
}

static void *take_small(size_t size) {
    size_t grains = (size + HEADER + GRAIN - 1) / GRAIN;
    struct block *block = free_blocks[grains];
    if (block) {
        free_blocks[grains] = block->next;
    } else if (end - (uintptr_t)unused >= grains * GRAIN) {
        block = (struct block *)unused;
        block->grains = grains;
        unused += grains * GRAIN;
    }
    return block ? &block->next : NULL;
}

static void *allocate(JSMallocState *state, size_t size) {
    void *small = size <= SMALL_MAX ? take_small(size) : NULL;
    void *memory = small ? small : malloc(size);
    state->malloc_size += small ? usable_size(small) : malloc_usable_size(memory);
    return memory;
}

static void release(JSMallocState *state, void *memory) {
    struct block *block = block_of(memory);
    state->malloc_size -= usable_size(memory);
    if (!block) {
        free(memory);
        return;
    }
    block->next = free_blocks[block->grains];
    free_blocks[block->grains] = block;
}

static void *resize(JSMallocState *state, void *memory, size_t size) {
    size_t before = usable_size(memory);
    if (!size) {
        release(state, memory);
        return NULL;
    }
    if (memory && !block_of(memory)) {
        void *moved = realloc(memory, size);
        state->malloc_size += moved ? malloc_usable_size(moved) - before : 0;
        return moved;
    }
    if (size <= before)
        return memory;
    void *larger = allocate(state, size);
    if (larger && memory) {
        memcpy(larger, memory, before);
        release(state, memory);
    }
    return larger;
}

static void *map_arena(void) {
    int access = PROT_READ | PROT_WRITE;
    int flags = MAP_PRIVATE | MAP_ANONYMOUS;
    void *arena = mmap(NULL, ARENA_SIZE, access, flags, -1, 0);
    if (arena == MAP_FAILED)
        return arena;
    void *filled = mmap(arena, FILLED_SIZE, access, flags | MAP_FIXED | MAP_POPULATE, -1, 0);
    if (filled == MAP_FAILED)
        (void)munmap(arena, ARENA_SIZE); /* malloc takes over, and may need the room */
    return filled;
}

JSRuntime *new_runtime(void) {
    static const JSMallocFunctions functions = {allocate, release, resize, usable_size};
    char *arena = map_arena();
    if (arena != MAP_FAILED) {
        unused = arena + GRAIN - HEADER; /* so that each block is aligned as malloc's are */
        start = (uintptr_t)arena;
        end = start + ARENA_SIZE;
    }
    JSRuntime *runtime = JS_NewRuntime2(&functions, NULL);
    if (runtime)
        JS_SetGCThreshold(runtime, FIRST_COLLECTION);
    return runtime;
}
