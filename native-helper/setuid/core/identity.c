#include "core.h"

static const uint64_t NEEDED = BIT(CAP_SYS_ADMIN) | BIT(CAP_SETUID) | BIT(CAP_SETGID) |
                               BIT(CAP_SETPCAP) | BIT(CAP_KILL) | BIT(CAP_SYS_RESOURCE);

static const struct caller *caller;
static uint64_t permitted;

void take_on_identity(struct caller *whose) {
    caller = whose;
    if (get_capabilities(&permitted))
        die("cannot take on your identity");
    if (caller->elevated && prctl(PR_SET_KEEPCAPS, 1))
        die("cannot take on your identity");
    if (setresgid(caller->gid, caller->gid, caller->gid))
        die("cannot take on your identity");
    if (!caller->exempt)
        permitted &= NEEDED;
    whose->capable = permitted & BIT(CAP_SYS_ADMIN);
    act(AS_CALLER);
}

static uint64_t capabilities_for(enum role role) {
    if (role == AS_ROOT || caller->exempt)
        return permitted;
    return role == AS_MOUNTER ? permitted & BIT(CAP_SYS_ADMIN) : 0;
}

/* The permitted set stays, and with it the kernel's refusal to let the caller trace us. */
void act(enum role role) {
    uid_t wanted = role == AS_ROOT && caller->elevated ? 0 : caller->uid;
    if (set_capabilities(permitted, permitted) || setresuid(wanted, wanted, wanted))
        die("cannot change identity");
    if (set_capabilities(capabilities_for(role), permitted))
        die("cannot change identity");
    if (getuid() != wanted || geteuid() != wanted)
        die("cannot change identity");
}

void block_signals(void) {
    sigset_t all;
    if (sigfillset(&all) || sigprocmask(SIG_BLOCK, &all, NULL))
        die("cannot set up signals");
}
