/* The parts of the binding. cmd/system/native.ts says what each function takes. */
#pragma once

#include "../common/common.h"

struct argument {
    int number;
    void *bytes;
    size_t size;
};

static inline long checked(long result) {
    return result < 0 ? -errno : result;
}

/* names.c */
long look_up(const struct argument *given);

/* programs.c */
long socket_pair(const struct argument *given);
long run_program(const struct argument *given);
long exec_program(const struct argument *given);
long remount(const struct argument *given);
long namespace_owner(const struct argument *given);
long enter_namespace(const struct argument *given);
long lock_privileges(const struct argument *given);

/* What a process inherits and Node.js overwrites. launch.c saves it; exec_program() restores it. */
struct inheritance {
    bool open[FD_SETSIZE], ignored[NSIG];
    sigset_t blocked;
    struct rlimit files;
};
