#include "core.h"

enum { INSIDE_PATIENCE_MS = 60000 };

/* Only the first is a must. Without the others we stay the caller, and cannot lift their limits. */
static const uint64_t NEEDED = BIT(CAP_SYS_ADMIN) | BIT(CAP_SETUID) | BIT(CAP_SETGID) |
                               BIT(CAP_SETPCAP) | BIT(CAP_KILL) | BIT(CAP_SYS_RESOURCE);

static const struct caller *caller;
static uint64_t permitted;

static uid_t uid_for(enum role role) {
    bool can_switch = caller->elevated && (permitted & BIT(CAP_SETUID));
    return role == AS_ROOT && can_switch ? 0 : caller->uid;
}

static uint64_t capabilities_for(enum role role) {
    if (role == AS_ROOT || caller->exempt)
        return permitted;
    return role == AS_MOUNTER ? permitted & BIT(CAP_SYS_ADMIN) : 0;
}

/* The permitted set stays, and with it the kernel's refusal to let the caller trace us. */
static int try_to_act(enum role role) {
    uid_t wanted = uid_for(role);
    if (set_capabilities(permitted, permitted))
        return errno;
    if (syscall(SYS_setresuid, wanted, wanted, wanted))
        return errno;
    if (set_capabilities(capabilities_for(role), permitted))
        return errno;
    return getuid() == wanted && geteuid() == wanted ? 0 : EPERM;
}

void act(enum role role) {
    if (try_to_act(role))
        die("cannot change identity; a seccomp filter or a security module may forbid setresuid "
            "or capset, or SecureBits= may be locked");
}

void take_on_identity(struct caller *whose, uint64_t more) {
    caller = whose;
    if (get_capabilities(&permitted))
        die("cannot read this process's capabilities; a seccomp filter may forbid capget");
    /* An exec that gains no capability, because its parent held them, leaves us dumpable. */
    if (caller->elevated && prctl(PR_SET_DUMPABLE, 0))
        die("cannot keep you from tracing this process; a seccomp filter may forbid prctl");
    /* Either bit may be locked, and act() then shows whether the capabilities were kept. */
    if (caller->elevated && prctl(PR_SET_KEEPCAPS, 1))
        (void)prctl(PR_SET_SECUREBITS, prctl(PR_GET_SECUREBITS) | SECBIT_NO_SETUID_FIXUP);
    if (setresgid(caller->gid, caller->gid, caller->gid))
        die("cannot take on your group id; it may have no mapping here, or a filter forbids it");
    if (!caller->exempt)
        permitted &= NEEDED | more;
    whose->capable = permitted & BIT(CAP_SYS_ADMIN);
    act(AS_CALLER);
}

static int enter_as(enum role role) {
    int error = try_to_act(role);
    return error || !caller->entrance->enter ? error : caller->entrance->enter(role);
}

int enter_as_caller(void) {
    return enter_as(AS_CALLER);
}

int enter_as_mounter(void) {
    return enter_as(AS_MOUNTER);
}

int enter_as_root(void) {
    return enter_as(AS_ROOT);
}

int run_inside(int (*step)(void *context), void *context) {
    if (!caller->entrance->enter)
        return step(context);
    struct job job = {enter_as_root, step, .context = context, .limit_ms = INSIDE_PATIENCE_MS};
    return run_apart(&job);
}

void block_signals(void) {
    sigset_t all;
    if (sigfillset(&all) || sigprocmask(SIG_BLOCK, &all, NULL))
        die("cannot set up signals");
}
