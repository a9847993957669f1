/* An NSS source like a directory server: it knows gid 3001 as "remote" and, after a while, as
 * "sluggish", and it hangs on uid 4242. */
#include <grp.h>
#include <nss.h>
#include <pwd.h>
#include <string.h>
#include <unistd.h>

enum nss_status _nss_slow_getpwuid_r(uid_t uid) {
    if (uid == 4242 && getuid() != 0 && getuid() != uid) /* not in the test's own set-up */
        sleep(600);
    return NSS_STATUS_NOTFOUND;
}

enum nss_status _nss_slow_getgrnam_r(const char *name, struct group *group) {
    static char *nobody[] = {NULL};
    *group = (struct group){"remote", "x", 3001, nobody};
    if (strcmp(name, "sluggish") == 0)
        usleep(400000);
    return strcmp(name, "remote") == 0 || strcmp(name, "sluggish") == 0 ? NSS_STATUS_SUCCESS
                                                                        : NSS_STATUS_NOTFOUND;
}
