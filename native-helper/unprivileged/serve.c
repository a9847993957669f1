/* Starts the resident CLI, confined as the helper confines it. Only root can run it to effect. */
#include "../common/common.h"

#include <err.h>

enum { FAILURE = 2, ACTIVATED_FD = 3, BACKLOG = 1024 };

static int listen_anew(void) {
    struct sockaddr_un address = {AF_UNIX, SOCKET_FILE};
    struct sockaddr *generic = (struct sockaddr *)&address;
    int sock = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK, 0);
    umask(077);
    if (!connect(sock, generic, sizeof address) || errno == EAGAIN)
        errx(FAILURE,
             "a policy process already listens on " SOCKET_FILE "; 'pkill -u fusegate' ends it");
    if ((mkdir(RUN_DIR, 0700) && errno != EEXIST) || (unlink(SOCKET_FILE) && errno != ENOENT) ||
        bind(sock, generic, sizeof address) || listen(sock, BACKLOG))
        err(FAILURE, "cannot listen on " SOCKET_FILE);
    return sock;
}

/* The one argument is the number of idle seconds after which to exit, or 0. */
int main(int argc, char **argv) {
    const char *activated = getenv("LISTEN_PID");
    bool inherited = activated && strtol(activated, NULL, 10) == getpid();
    int sock = inherited ? ACTIVATED_FD : listen_anew();
    if (argc == 2 && !fcntl(sock, F_SETFL, O_NONBLOCK))
        (void)become_cli(&(struct cli_start){CLI_RESIDENT, sock, true, .idle_seconds = argv[1]});
    errx(FAILURE, "cannot start the policy process; run 'fusegate doctor'");
}
