#include "calls.h"

enum { TEXTS_MAX = 2 };

long invoke(const struct call *call, struct argument given[ARITY_MAX]) {
    char texts[TEXTS_MAX][PATH_MAX];
    size_t used = 0;
    for (size_t i = 0; call->signature[i]; i++) {
        struct argument *argument = &given[i];
        argument->number = (int)argument->wide;
        if (call->signature[i] != TAKES_TEXT)
            continue;
        if (argument->size >= PATH_MAX || used == TEXTS_MAX)
            return -ENAMETOOLONG;
        /* Cut short at a NUL, a path would name something other than what was judged. */
        if (argument->size && memccpy(texts[used], argument->bytes, '\0', argument->size))
            return -EINVAL;
        texts[used][argument->size] = '\0';
        argument->bytes = texts[used++];
    }
    return call->function(given);
}

long deliver(const struct argument *room, const void *result, size_t size) {
    if (size > room->size)
        return -ERANGE;
    if (size)
        memcpy(room->bytes, result, size);
    return (long)size;
}
