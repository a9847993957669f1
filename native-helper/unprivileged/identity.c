/* What mount.fuse does with the rights of the root that calls it. */
#include "calls.h"

#include <linux/nsfs.h>
#include <linux/securebits.h>

static long namespace_owner(const struct argument *given) {
    return checked(ioctl(given[0].number, NS_GET_USERNS));
}

/* This and the next change only the calling thread, which is the one that goes on to exec. */
static long enter_namespace(const struct argument *given) {
    return unshare(CLONE_FS) || setns(given[0].number, CLONE_NEWNS) ? -errno : 0;
}

/* First call: lock, so that no exec and no uid brings a capability back. Second: drop them. */
static long lock_privileges(const struct argument *given) {
    if (given[0].number)
        return checked(set_capabilities(0, 0));
    for (int capability = 0; prctl(PR_CAPBSET_READ, capability) >= 0; capability++)
        if (prctl(PR_CAPBSET_DROP, capability))
            return -errno;
    int bits = SECBIT_NOROOT | SECBIT_NOROOT_LOCKED | SECBIT_NO_SETUID_FIXUP |
               SECBIT_NO_SETUID_FIXUP_LOCKED | SECBIT_KEEP_CAPS_LOCKED;
    return prctl(PR_SET_SECUREBITS, bits) || prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) ? -errno : 0;
}

static long become_user(const struct argument *given) {
    const char *name = given[0].bytes;
    uid_t uid = given[1].wide;
    gid_t gid = given[2].wide;
    if (*name ? initgroups(name, gid) : setgroups(0, NULL))
        return -errno;
    return setgid(gid) || setuid(uid) ? -errno : 0;
}

const struct call IDENTITY_CALLS[] = {
    {"namespaceOwner", "n", namespace_owner},
    {"enterNamespace", "n", enter_namespace},
    {"lockPrivileges", "n", lock_privileges},
    {"becomeUser", "tnn", become_user},
    {0},
};
