/*
 * A client of the mount service that can misbehave: odd-client SOCKET STEP=ACTION,... -- ARGV...
 * It prints each step's name as it gets there, and answers honestly where it has no actions. It
 * serves no filesystem. The steps are in STEPS, and the actions in spoil() and act().
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/sched.h>
#include <signal.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../../native-helper/service/wire.h"

enum { FAILURE = 99, DESCRIPTORS_MAX = 253, OTHER_ID = 2002 };

/* Besides these: "connect", before the service has spoken, and "result" for a second "tell". */
static const char *const STEPS[] = {[NOTICE_READY] = "ready",
                                    [NOTICE_ADOPT] = "adopt",
                                    [NOTICE_TELL] = "tell",
                                    [NOTICE_AWAIT] = "await",
                                    [NOTICE_WATCH] = "watch"};

static int service;
static char **plan, **words;
static union {
    struct request request;
    int32_t answer;
    char bytes[2 * sizeof(struct request)];
} packet;

static size_t write_honestly(bool request) {
    memset(&packet, 0, sizeof packet);
    if (!request)
        return sizeof packet.answer;
    packet.request = (struct request){.version = WIRE_VERSION, .comm_fd = "3"};
    char *next = packet.request.arguments;
    for (char **word = words; *word; word++)
        next = stpcpy(next, *word) + 1;
    return next - packet.bytes;
}

static void transmit(size_t size, int descriptors) {
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(DESCRIPTORS_MAX * sizeof(int))] = {0};
    struct cmsghdr *header = (struct cmsghdr *)control;
    /* The zeroes that follow name standard input. */
    *header = (struct cmsghdr){CMSG_LEN(descriptors * sizeof(int)), SOL_SOCKET, SCM_RIGHTS};
    struct iovec part = {&packet, size};
    struct msghdr message = {.msg_iov = &part, .msg_iovlen = 1, .msg_control = control};
    message.msg_controllen = descriptors ? header->cmsg_len : 0;
    if (sendmsg(service, &message, MSG_NOSIGNAL) < 0 && errno != EPIPE && errno != ECONNRESET)
        err(FAILURE, "sendmsg");
}

static bool is(const char *action, const char *name) {
    return strcmp(action, name) == 0;
}

/* Returns the size to send. */
static size_t spoil(const char *action, size_t size) {
    if (is(action, "empty"))
        return 0;
    if (is(action, "short"))
        return size - 1;
    if (is(action, "long"))
        return size + 1;
    if (is(action, "oversized"))
        return sizeof packet;
    if (is(action, "header"))
        return offsetof(struct request, arguments);
    if (is(action, "negative"))
        packet.answer = -1;
    else if (is(action, "high"))
        packet.answer = 4096;
    else if (is(action, "endless-number"))
        memset(packet.request.comm_fd, '3', sizeof packet.request.comm_fd);
    else if (is(action, "nameless"))
        packet.request.arguments[0] = '\0';
    else if (!is(action, "send"))
        errx(FAILURE, "there is no action '%s'", action);
    return size;
}

static void go_on_in_child(void) {
    int status = 0;
    if (fork() && wait(&status))
        exit(WEXITSTATUS(status));
}

/* Ends, and goes on in a new process that has the same pid. */
static void be_reborn(void) {
    pid_t pid = getpid();
    if (fork())
        exit(0);
    struct clone_args same = {.exit_signal = SIGCHLD, .set_tid = (size_t)&pid, .set_tid_size = 1};
    long child;
    while ((child = syscall(SYS_clone3, &same, sizeof same)) < 0 && errno == EEXIST)
        usleep(1000);
    if (child)
        exit(child < 0 ? FAILURE : 0);
}

static void act(const char *action, bool request) {
    size_t size = write_honestly(request);
    if (is(action, "wait"))
        (void)(puts("waiting") + getchar());
    else if (is(action, "silent"))
        return;
    else if (is(action, "quit"))
        exit(1);
    else if (is(action, "fork"))
        go_on_in_child();
    else if (is(action, "reborn"))
        be_reborn();
    else if (is(action, "setuid"))
        (void)!setuid(OTHER_ID);
    else if (is(action, "setgid"))
        (void)!setgid(OTHER_ID);
    else if (is(action, "descriptor"))
        transmit(size, 1);
    else if (is(action, "descriptors"))
        transmit(size, DESCRIPTORS_MAX);
    else
        transmit(spoil(action, size), 0);
}

/* `actions` hold unless the plan has others. */
static void reach(const char *step, char *actions) {
    size_t length = strlen(step);
    for (char **word = plan; word < words; word++)
        if (strncmp(*word, step, length) == 0 && (*word)[length] == '=') {
            actions = *word + length + 1;
            **word = '\0'; /* a failure brings a second "result" */
        }
    puts(step);
    while (actions)
        act(strsep(&actions, ","), is(step, "ready") || is(step, "connect"));
}

int main(int argc, char **argv) {
    for (plan = words = argv + 2; words < argv + argc && !is(*words++, "--");)
        continue;
    (void)setvbuf(stdout, NULL, _IONBF, 0);
    struct sockaddr_un address = {AF_UNIX, ""};
    strncpy(address.sun_path, argv[1], sizeof address.sun_path - 1);
    service = socket(AF_UNIX, SOCK_SEQPACKET, 0);
    if (connect(service, (struct sockaddr *)&address, sizeof address))
        err(FAILURE, "connect");
    reach("connect", (char[]){"silent"});
    for (int told = 0;;) {
        static struct notice notice;
        ssize_t got = recv(service, &notice, sizeof notice, 0);
        if (got < 0 && errno == ECONNRESET)
            continue;
        if (got <= 0 || notice.kind == NOTICE_EXIT)
            return got <= 0 ? 1 : notice.number;
        if (notice.kind == NOTICE_PRINT)
            (void)!write(notice.number, notice.data, got - offsetof(struct notice, data));
        else
            reach(notice.kind == NOTICE_TELL && told++ ? "result" : STEPS[notice.kind],
                  (char[]){"send"});
    }
}
