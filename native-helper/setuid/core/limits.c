#include "core.h"

static const struct {
    int resource;
    rlim_t value;
} WANTED[] = {
    {RLIMIT_FSIZE, RLIM_INFINITY}, {RLIMIT_AS, RLIM_INFINITY},
    {RLIMIT_DATA, RLIM_INFINITY},  {RLIMIT_CPU, RLIM_INFINITY},
    {RLIMIT_NPROC, RLIM_INFINITY}, {RLIMIT_NOFILE, 1 << 16},
    {RLIMIT_STACK, 8 << 20},       {RLIMIT_CORE, 0},
};

static struct rlimit inherited[COUNT_OF(WANTED)];
static bool raised[COUNT_OF(WANTED)];

/* Without CAP_SYS_RESOURCE a hard limit stays; what it then breaks refuses the call. */
void lift_limits(void) {
    static bool saved;
    for (size_t i = 0; i < COUNT_OF(WANTED); i++) {
        if (!saved && !getrlimit(WANTED[i].resource, &inherited[i]))
            inherited[i].rlim_cur = inherited[i].rlim_max;
        if (setrlimit(WANTED[i].resource, &(struct rlimit){WANTED[i].value, WANTED[i].value}))
            (void)setrlimit(WANTED[i].resource, &inherited[i]);
        else
            raised[i] = WANTED[i].value > inherited[i].rlim_max;
    }
    saved = true;
}

/* One that we lowered may not rise again, which gives the caller nothing. */
bool restore_limits(void) {
    for (size_t i = 0; i < COUNT_OF(WANTED); i++)
        if (setrlimit(WANTED[i].resource, &inherited[i]) && raised[i])
            return false;
    return true;
}
