/*
 * Calls the core's functions directly, for the checks that a second one hides from any caller of
 * the helper: driver CASE ARGUMENTS... It prints what it saw, and direct-calls.test.ts judges that.
 */
#include "../../native-helper/setuid/core/core.h"

#include <err.h>
#include <linux/audit.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stdarg.h>
#include <sys/mman.h>

static void need(bool done) {
    if (!done)
        err(99, "cannot set the case up");
}

static void say(int error) {
    puts(error ? strerrorname_np(error) : "ok");
}

static void filter_call(long number, uint32_t action) {
    struct sock_filter rules[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, number, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, action),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    need(!prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){COUNT_OF(rules), rules}));
}

static bool withhold_options; /* as the statmount of Linux 6.8 to 6.10 does */
static bool cover_then_fail;  /* umount2 seems to remove a mount on top, and then fails */
static const char *mounting;  /* in place of mount(2): it "pretends", "hangs" or is "killed" */

/* If set, the only two mounts there are. The second goes by an id with the first one's low bits. */
static struct mount pair[2];

/* Fills the array with the arguments that follow `last`. */
#define TAKE_WORDS(words, last)                                                                    \
    va_list rest;                                                                                  \
    va_start(rest, last);                                                                          \
    for (size_t i = 0; i < COUNT_OF(words); i++)                                                   \
        (words)[i] = va_arg(rest, long);                                                           \
    va_end(rest)

/* The linker sends the core's syscall() and prctl() to our wrappers. */
long __real_syscall(long number, ...);

long __wrap_syscall(long number, ...) {
    long words[6];
    TAKE_WORDS(words, number);
    if (number == SYS_umount2 && cover_then_fail) {
        static int calls;
        errno = EPERM;
        return calls++ ? -1 : 0;
    }
    if (number == NR_STATMOUNT && withhold_options)
        ((struct mount_query *)words[0])->param &= ~WANT_OPTIONS;
    uint64_t ids[] = {pair[0].unique, pair[0].unique + BIT(40)};
    if (number == NR_LISTMOUNT && pair[1].unique) {
        memcpy((void *)words[1], ids, sizeof ids);
        return COUNT_OF(ids);
    }
    if (number == NR_STATMOUNT && ((struct mount_query *)words[0])->id == ids[1])
        ((struct mount_query *)words[0])->id = pair[1].unique;
    if (number == SYS_mount && !strcmp(mounting, "hangs"))
        return pause();
    if (number == SYS_mount)
        return !strcmp(mounting, "killed") ? kill(getpid(), SIGKILL) : 0;
    return __real_syscall(number, words[0], words[1], words[2], words[3], words[4], words[5]);
}

/* Not every kernel has a second architecture's calls, so a filter for them is read, not run. */
static const struct seccomp_data *call_to_judge;

static uint32_t verdict_of(const struct sock_filter *rule) {
    for (uint32_t loaded = 0; BPF_CLASS(rule->code) != BPF_RET; rule++) {
        bool holds = BPF_OP(rule->code) == BPF_JGE ? loaded >= rule->k : loaded == rule->k;
        if (BPF_CLASS(rule->code) == BPF_LD)
            memcpy(&loaded, (const char *)call_to_judge + rule->k, sizeof loaded);
        else
            rule += holds ? rule->jt : rule->jf;
    }
    return rule->k;
}

int __real_prctl(int option, ...);

int __wrap_prctl(int option, ...) {
    long words[4];
    TAKE_WORDS(words, option);
    if (option == PR_SET_SECCOMP && call_to_judge)
        _exit((uint8_t)verdict_of(((struct sock_fprog *)words[1])->filter));
    return __real_prctl(option, words[0], words[1], words[2], words[3]);
}

/* ---- apart.c ---- */

static int ends[2];
static volatile bool finished;
static void *volatile stack_seen;

static int finish_now(void *context) {
    (void)context;
    stack_seen = __builtin_frame_address(0);
    finished = true;
    return 0;
}

static int dawdle(void *context) {
    sleep(4);
    return finish_now(context);
}

static int die_midway(void *context) {
    (void)context;
    return kill(getpid(), SIGKILL);
}

static int lose_parent(void) {
    pid_t parent = getppid();
    need(!kill(parent, SIGKILL));
    while (getppid() == parent)
        usleep(1000);
    return 0;
}

static int report_life(void *context) {
    (void)context;
    return write(STDOUT_FILENO, "outlived", strlen("outlived")) < 0;
}

static int outlive_parent(void *context) {
    (void)lose_parent();
    sleep(2);
    return report_life(context);
}

static int escape_parent(void *context) {
    (void)context;
    stack_seen = __builtin_frame_address(0);
    need(!syscall(SYS_setresuid, 0, 0, 0));
    close(ends[1]);
    return (int)sleep(1);
}

static int refuse_entry(void) {
    return EACCES;
}

static bool always(void *context) {
    (void)context;
    return true;
}

static void run_step(char **words) {
    const char *way = words[0];
    struct job job = {.run = dawdle, .limit_ms = 20000};
    need(!socketpair(AF_UNIX, SOCK_STREAM, 0, ends) && !close(ends[1]));
    if (!strcmp(way, "cannot-enter"))
        job.enter = refuse_entry;
    if (!strcmp(way, "late"))
        job.limit_ms = 10;
    if (!strcmp(way, "client-gone"))
        job.client = ends[0];
    if (!strcmp(way, "moot"))
        job.is_moot = always;
    if (!strcmp(way, "killed"))
        job.run = die_midway;
    if (!strcmp(way, "orphaned"))
        job.run = outlive_parent;
    if (!strcmp(way, "orphaned-early"))
        job = (struct job){lose_parent, report_life, .limit_ms = job.limit_ms};
    say(run_apart(&job));
    (void)waitpid(-1, NULL, __WALL);
    if (finished)
        puts("finished");
}

/* A step of another uid stands in for one that SIGKILL cannot free. */
static void run_after_stuck_step(char **words) {
    (void)words;
    need(!run_apart(&(struct job){.run = finish_now, .limit_ms = 20000}));
    need(!socketpair(AF_UNIX, SOCK_STREAM, 0, ends) && !setresuid(2001, 2001, 0));
    need(run_apart(&(struct job){.run = escape_parent, .limit_ms = 20000, .client = ends[0]}));
    intptr_t stuck = (intptr_t)stack_seen;
    need(!run_apart(&(struct job){.run = finish_now, .limit_ms = 20000}));
    puts(labs((intptr_t)stack_seen - stuck) < 4096 ? "same stack" : "new stack");
}

/* ---- io.c ---- */

static void send_to(char **words) {
    bool closed = !strcmp(words[0], "closed");
    int error = 0;
    need(!socketpair(AF_UNIX, SOCK_STREAM, 0, ends) && (!closed || !close(ends[1])));
    need(signal(SIGPIPE, SIG_DFL) != SIG_ERR);
    alarm(3);
    while (!error)
        error = send_packet(ends[0], "", 1, -1);
    say(error);
}

static void receive_descriptors(char **words) {
    size_t size = strtoul(words[0], NULL, 10) * sizeof(int);
    union {
        struct cmsghdr header;
        char space[CMSG_SPACE(2 * sizeof(int))];
    } control = {.space = {0}};
    char byte = 0;
    struct iovec part = {&byte, 1};
    struct msghdr packet = {.msg_iov = &part, .msg_iovlen = 1, .msg_control = &control};
    control.header.cmsg_len = packet.msg_controllen = CMSG_LEN(size);
    control.header.cmsg_level = SOL_SOCKET;
    control.header.cmsg_type = SCM_RIGHTS;
    need(!socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends) && sendmsg(ends[0], &packet, 0) == 1);
    int fd = -1;
    say(receive_packet(ends[1], &byte, 1, &fd) < 0 ? errno : 0);
    if (fd >= 0)
        puts(fcntl(fd, F_GETFD) & FD_CLOEXEC ? "close-on-exec" : "inheritable");
}

static void close_one_by_one(char **words) {
    (void)words;
    need(dup2(STDERR_FILENO, 900) == 900 && !setrlimit(RLIMIT_NOFILE, &(struct rlimit){20, 20}));
    filter_call(SYS_close_range, SECCOMP_RET_ERRNO | ENOSYS);
    close_from(3);
    say(fcntl(900, F_GETFD) < 0 ? errno : 0);
}

static void print_view(char **words) {
    (void)words;
    printf("%lld\n", (long long)policy_view());
}

/* ---- mounts.c and census.c ---- */

static bool print_owner(const struct mount *mount, void *context) {
    (void)context;
    printf("%lld\n", (long long)mount->owner);
    return false;
}

/* The working directory stands in for /proc. */
static void read_table(char **words) {
    (void)words;
    proc_fd = open(".", O_PATH);
    say(scan_mounts(print_owner, NULL));
}

static void describe_mount(char **words) {
    struct mount mount;
    struct census census = {0};
    withhold_options = !strcmp(words[1], "no-options");
    if (!strcmp(words[1], "deadly-filter")) {
        filter_call(NR_STATMOUNT, SECCOMP_RET_KILL_PROCESS);
        filter_call(NR_LISTMOUNT, SECCOMP_RET_KILL_PROCESS);
    }
    need(!mount_of(open(words[0], O_PATH), &mount) && !count_mounts(&census, 0, 0));
    printf("owner %lld, count %lld\n", (long long)mount.owner, (long long)census.all);
}

static void count_pair(char **words) {
    struct census census = {0};
    for (size_t i = 0; i < COUNT_OF(pair); i++)
        need(!mount_identify(open(words[i], O_PATH), &pair[i]));
    need(!count_mounts(&census, 0, 0));
    printf("%lld\n", (long long)census.all);
}

/* ---- pin.c, direct.c, attach.c, unmount.c and backstop.c ---- */

static struct call call;

static void pin(const char *path, enum purpose purpose) {
    struct pin_request request = {purpose, AT_FDCWD, .job.limit_ms = 20000};
    pin_target(&call.target, path, &request);
    need(!call.target.facts.error);
}

/* Until standard input ends, the test can change the place. */
static void pin_and_wait(const char *path) {
    pin(path, PURPOSE_MOUNT);
    puts("pinned");
    need(!fflush(stdout));
    (void)getchar();
}

static void renew(char **words) {
    pin_and_wait(words[0]);
    say(renew_facts(&call.target));
}

static const struct entrance ENTRANCE;
static struct caller caller = {.entrance = &ENTRANCE, .exempt = true};

static void call_as_root(void) {
    call.caller = &caller;
    call.locks = call.made = -1;
    take_on_identity(&caller, 0);
}

/* Nothing is mounted, so that whatever is then found is not ours. */
static void look_for_mount(char **words) {
    mounting = words[1];
    call_as_root();
    pin_and_wait(words[0]);
    if (!strcmp(mounting, "hangs"))
        call.target.request.job.limit_ms = 10;
    say(mount_directly(&call));
    printf("%s, %s\n", call.attached ? "attached" : "unattached", call.made < 0 ? "lost" : "found");
}

/* /dev/null polls as a FUSE device does while its filesystem lasts. */
static void take_back_lost(char **words) {
    (void)words;
    call_as_root();
    call.attached = true;
    call.device = open("/dev/null", O_RDWR);
    take_back(&call);
    say((int)call.outcome.left);
}

/* Unmounts for root, as if the named thing had been another when the place was pinned. */
static void unmount_changed(char **words) {
    const char *changed = words[1];
    call_as_root();
    pin(words[0], PURPOSE_UNMOUNT);
    call.mount = call.target.mount;
    call.mount.unique += !strcmp(changed, "unique");
    call.mount.id += !strcmp(changed, "id");
    call.mount.device += !strcmp(changed, "device");
    call.mount.owner += !strcmp(changed, "owner");
    call.mount.parent += !strcmp(changed, "parent");
    cover_then_fail = !strcmp(changed, "cover");
    if (!strcmp(changed, "caller"))
        caller = (struct caller){.entrance = &ENTRANCE, .inner_uid = 2002};
    unmount_pinned(&call, strcmp(changed, "parent") != 0);
    say((int)call.outcome.error);
}

static void compare_descriptors(char **words) {
    (void)words;
    puts(same_object(3, 4) ? "same" : "different");
}

static void judge_failed_facts(char **words) {
    (void)words;
    static const struct caller root = {.exempt = true};
    struct facts_message facts = {.mode = S_IFDIR, .error = EIO};
    puts(may_mount(&root, &facts, &call.plan) ? "allowed" : "refused");
}

/* ---- limits.c, identity.c and lock.c ---- */

/* Where lifting only seems to work, every limit seems to have been 0 before. */
static void restore_in_vain(char **words) {
    if (!strcmp(words[0], "lifted"))
        filter_call(SYS_prlimit64, SECCOMP_RET_ERRNO);
    else
        filter_call(SYS_prlimit64, SECCOMP_RET_ERRNO | EPERM);
    lift_limits();
    filter_call(SYS_prlimit64, SECCOMP_RET_ERRNO | EPERM);
    puts(restore_limits() ? "ok" : "refused");
}

static void stay_dumpable(char **words) {
    (void)words;
    caller.elevated = true;
    need(!prctl(PR_SET_DUMPABLE, 1));
    call_as_root();
    printf("%d\n", prctl(PR_GET_DUMPABLE));
}

/* Prints whose bytes of the file are locked for a caller with this uid and this realm. */
static void lock_for(char **words) {
    caller.uid = strtoul(words[0], NULL, 10);
    caller.realm = strtoul(words[1], NULL, 10);
    call.caller = &caller;
    call.plan.all_max = INT_MAX;
    lock_counts(&call);
    struct flock held = {.l_type = F_WRLCK};
    need(!fcntl(open(RUN_DIR "/lock", O_RDWR), F_OFD_GETLK, &held));
    printf("%lld\n", (long long)held.l_start >> 30);
}

/* ---- message.c ---- */

/* The packet has a type, a size, and no mapped memory after it. Every type is allowed. */
static void judge_packet(char **words) {
    enum { ROOM = 1 << 16 };
    struct header header = {strtol(words[0], NULL, 10), BUILD_VERSION};
    size_t size = strtoul(words[1], NULL, 10);
    char *room = mmap(NULL, 2UL * ROOM, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    need(room != MAP_FAILED && !mprotect(room + ROOM, ROOM, PROT_NONE));
    char *packet = memcpy(room + ROOM - size, &header, size < sizeof header ? size : sizeof header);
    puts(order_is_valid((union order *)packet, size, false, ~0U) ? "valid" : "invalid");
}

/* ---- confine.c ---- */

/* Exits with the failure. A CLI that does start finds its link closed, and ends. */
static void start_cli(char **words) {
    const char *way = words[0];
    need(!socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends) && !close(ends[1]));
    struct cli_start start = {CLI_FRESH, ends[0], .separate = true, .caller = 2001};
    if (!strcmp(way, "uid-stays"))
        filter_call(SYS_setresuid, SECCOMP_RET_ERRNO);
    else if (!strcmp(way, "gid-stays"))
        filter_call(SYS_setresgid, SECCOMP_RET_ERRNO);
    else
        filter_call(SYS_setgroups, SECCOMP_RET_ERRNO | EPERM);
    if (!strcmp(way, "dumpable"))
        need(!setresuid(2001, 2001, 2001) && !prctl(PR_SET_DUMPABLE, 1));
    if (!strcmp(way, "for-root")) {
        start.caller = 0;
        need(!set_capabilities(0, 0) && !prctl(PR_SET_DUMPABLE, 0));
    }
    _exit(become_cli(&start));
}

/* Exits with the errno that the CLI's filter has for getpid(2) on this architecture, or on i386. */
static void judge_filter(char **words) {
    uint32_t arch = strcmp(words[0], "native") == 0 ? NATIVE_ARCH : AUDIT_ARCH_I386;
    call_to_judge = &(struct seccomp_data){.nr = SYS_getpid, .arch = arch};
    _exit(become_cli(&(struct cli_start){.mode = CLI_HINT, .link = STDERR_FILENO}));
}

int main(int argc, char **argv) {
    static const struct {
        const char *name;
        void (*run)(char **words);
    } cases[] = {
        {"step", run_step},
        {"stuck-step", run_after_stuck_step},
        {"send", send_to},
        {"receive", receive_descriptors},
        {"close", close_one_by_one},
        {"view", print_view},
        {"table", read_table},
        {"describe", describe_mount},
        {"count", count_pair},
        {"renew", renew},
        {"find", look_for_mount},
        {"take-back", take_back_lost},
        {"limits", restore_in_vain},
        {"dumpable", stay_dumpable},
        {"lock", lock_for},
        {"unmount", unmount_changed},
        {"compare", compare_descriptors},
        {"failed-facts", judge_failed_facts},
        {"packet", judge_packet},
        {"start-cli", start_cli},
        {"filter", judge_filter},
    };
    for (size_t i = 0; argc > 1 && i < COUNT_OF(cases); i++)
        if (!strcmp(argv[1], cases[i].name)) {
            cases[i].run(argv + 2);
            return 0;
        }
    errx(99, "no such case");
}
