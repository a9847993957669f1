#include "helper.h"

#include <sys/auxv.h>

#define BIT(number) (1ULL << (number))

static const uint64_t NEEDED = BIT(CAP_SYS_ADMIN) | BIT(CAP_SETUID) | BIT(CAP_SETGID) |
                               BIT(CAP_SETPCAP) | BIT(CAP_KILL) | BIT(CAP_SYS_RESOURCE);

static struct caller caller;
static uint64_t permitted;

const struct caller *identify_caller(void) {
    caller.uid = getuid();
    caller.gid = getgid();
    caller.pid = getppid();
    caller.elevated = caller.uid != 0 && getauxval(AT_SECURE);
    caller.group_count = getgroups(GROUPS_MAX, caller.groups);
    if (caller.group_count < 0)
        die("cannot read your groups; the limit is " GROUPS_MAX_TEXT);

    struct __user_cap_header_struct header = {_LINUX_CAPABILITY_VERSION_3, 0};
    struct __user_cap_data_struct sets[2];
    if (syscall(SYS_capget, &header, sets) || (caller.elevated && prctl(PR_SET_KEEPCAPS, 1)) ||
        setresgid(caller.gid, caller.gid, caller.gid))
        die("cannot take on your identity");
    permitted = sets[0].permitted | (uint64_t)sets[1].permitted << 32;
    if (caller.uid != 0)
        permitted &= NEEDED;
    caller.capable = permitted & BIT(CAP_SYS_ADMIN);
    act(AS_CALLER);
    return &caller;
}

/* The permitted set stays, and with it the kernel's refusal to let the caller trace us. */
void act(enum role role) {
    uid_t wanted = role == AS_ROOT && caller.elevated ? 0 : caller.uid;
    uint64_t effective = role == AS_MOUNTER ? permitted & BIT(CAP_SYS_ADMIN) : 0;
    if (role == AS_ROOT || caller.uid == 0)
        effective = permitted;
    if (set_capabilities(permitted, permitted) || setresuid(wanted, wanted, wanted) ||
        set_capabilities(effective, permitted) || getuid() != wanted || geteuid() != wanted)
        die("cannot change identity");
}
