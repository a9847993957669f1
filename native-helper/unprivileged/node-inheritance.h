/* What a process inherits and Node.js overwrites. The launcher saves it; the binding restores it.
 */
#pragma once

#include "../common/common.h"

#include <sys/select.h>

struct inheritance {
    bool open[FD_SETSIZE], ignored[NSIG];
    sigset_t blocked;
    struct rlimit files;
};
