/* An NSS source like a directory server: it knows the group "remote", and hangs on uid 4242. */
#include <grp.h>
#include <nss.h>
#include <pwd.h>
#include <string.h>
#include <unistd.h>

enum nss_status _nss_slow_getpwuid_r(uid_t uid) {
    if (uid == 4242)
        sleep(600);
    return NSS_STATUS_NOTFOUND;
}

enum nss_status _nss_slow_getgrnam_r(const char *name, struct group *group) {
    static char *nobody[] = {NULL};
    *group = (struct group){"remote", "x", 3001, nobody};
    return strcmp(name, "remote") == 0 ? NSS_STATUS_SUCCESS : NSS_STATUS_NOTFOUND;
}
