#include "core.h"

static const char *program = "fusermount3";
static void (*print)(int fd, const char *text, size_t size);
static void (*clean_up)(void);

void die_through(void (*printer)(int fd, const char *text, size_t size), const char *name) {
    print = printer;
    program = name;
}

void before_dying(void (*hook)(void)) {
    clean_up = hook;
}

/* Closing a socket can block and ending does not, but the caller's pipes must not stay open. */
void leave(int status) {
    if (step_left_behind)
        close_from(0);
    _exit(status);
}

void die(const char *reason) {
    static int depth;
    char line[1024];
    int size = snprintf(line, sizeof line, "%.256s: %.700s\n", program, reason);
    /* The hook can itself end here, and is worth one more try. */
    if (clean_up && depth++ < 2)
        clean_up();
    /* The caller chose what stderr is, so nothing is written to it with a capability. */
    if (print && size > 0 && !set_capabilities(0, 0))
        print(STDERR_FILENO, line, size);
    leave(1);
}
