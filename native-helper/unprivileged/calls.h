/*
 * The system as the TypeScript sees it, on either engine. None of this has privilege of its own.
 *
 * Each function takes numbers and bytes, and returns a number, which is -errno on failure.
 * cmd/system/calls.ts gives them types and says what they do. No argument can make one of them
 * touch memory that it was not given.
 */
#pragma once

#include "../common/common.h"

enum { ARITY_MAX = 5 };

struct argument {
    int number;
    int64_t wide; /* the same number, whole */
    void *bytes;
    size_t size;
};

/* The letters of a signature. */
enum parameter {
    TAKES_NUMBER = 'n',
    TAKES_TEXT = 't', /* a path or a name; invoke() ends it with NUL */
    TAKES_DATA = 'd',
    TAKES_ROOM = 'r', /* for the function to fill */
};

struct call {
    const char *name;
    const char *signature;
    long (*function)(const struct argument *given);
};

/* Each table ends with an entry that has no name. */
extern const struct call FILE_CALLS[], SOCKET_CALLS[], PROCESS_CALLS[], SHARED_CALLS[];
extern const struct call NAME_CALLS[], PROGRAM_CALLS[], IDENTITY_CALLS[], BOUNDED_CALLS[];

/* An engine has filled `given` by the signature. */
long invoke(const struct call *call, struct argument given[ARITY_MAX]);

static inline long checked(long result) {
    return result < 0 ? -errno : result;
}

/* Copies a result into the room that was given for it, and returns its size. */
long deliver(const struct argument *room, const void *result, size_t size);
