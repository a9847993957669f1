/* This process, and the machine that it runs on. */
#include "calls.h"

#include <sys/utsname.h>
#include <time.h>

enum { ID_USER, ID_GROUP, ID_PROCESS, ID_PARENT };

static long own_id(const struct argument *given) {
    switch (given[0].number) {
    case ID_USER:
        return getuid();
    case ID_GROUP:
        return getgid();
    case ID_PROCESS:
        return getpid();
    case ID_PARENT:
        return getppid();
    default:
        return -EINVAL;
    }
}

static long read_clock(const struct argument *given) {
    struct timespec time;
    if (clock_gettime(given[0].number, &time))
        return -errno;
    return time.tv_sec * 1000000 + time.tv_nsec / 1000;
}

static long host_name(const struct argument *given) {
    struct utsname system;
    return uname(&system) ? -errno : deliver(&given[0], system.nodename, strlen(system.nodename));
}

static long file_size_limit(const struct argument *given) {
    (void)given;
    const long beyond_any = 1L << 53;
    struct rlimit limit;
    /* A seccomp filter may keep it from us. A write then shows whether there is one. */
    if (getrlimit(RLIMIT_FSIZE, &limit))
        return beyond_any;
    return limit.rlim_cur < (rlim_t)beyond_any ? (long)limit.rlim_cur : beyond_any;
}

static long forbid_tracing(const struct argument *given) {
    (void)given;
    return checked(prctl(PR_SET_DUMPABLE, 0));
}

static long end_process(const struct argument *given) {
    _exit(given[0].number);
}

const struct call PROCESS_CALLS[] = {
    {"id", "n", own_id},
    {"clock", "n", read_clock},
    {"hostName", "r", host_name},
    {"fileSizeLimit", "", file_size_limit},
    {"forbidTracing", "", forbid_tracing},
    {"exit", "n", end_process},
    {0},
};
