#include "core.h"

static struct call_message greeting;

bool fails(struct call *call, int step, int error) {
    call->outcome.step = error ? step : STEP_DONE;
    call->outcome.error = error;
    return error != 0;
}

/* Returns the greeting's size. */
static size_t describe_call(const struct caller *caller) {
    greeting.header.type = TYPE_CALL;
    greeting.view = policy_view();
    greeting.uid = caller->uid;
    greeting.gid = caller->gid;
    greeting.inner_uid = caller->inner_uid;
    greeting.inner_gid = caller->inner_gid;
    greeting.pid = caller->pid;
    greeting.capable = caller->capable;
    greeting.no_new_privs = caller->no_new_privs;
    greeting.via = caller->via;
    greeting.barrier = caller->barrier;
    greeting.mapped = caller->mapped;
    greeting.group_count = caller->group_count;
    memcpy(greeting.container, caller->container, sizeof greeting.container);
    memcpy(greeting.cgroup, caller->cgroup, sizeof greeting.cgroup);
    strncpy(greeting.comm_fd, caller->comm_fd, sizeof greeting.comm_fd - 1);
    char *next = mempcpy(greeting.tail, caller->groups, caller->group_count * sizeof(gid_t));
    const char *end = next + ARGUMENTS_MAX;
    for (int i = 0; i < caller->argc; i++)
        if (!(next = memccpy(next, caller->argv[i], '\0', end - next)))
            die("the arguments are too long; the limit is " ARGUMENTS_MAX_TEXT " bytes");
    return next - (char *)&greeting;
}

/* As with libfuse, the file holds for whoever can read it. A container's ids mean nothing here. */
static int open_conf(const struct caller *caller) {
    if (*caller->container)
        return -1;
    int conf = open(CONF_FILE, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    greeting.conf_error = conf < 0 ? errno : 0;
    if (conf < 0 && (errno == EMFILE || errno == ENFILE || errno == ENOMEM))
        die("cannot open " CONF_FILE " for want of descriptors or memory; check 'ulimit -a'");
    return conf;
}

/* The resident has parsed other users' input, so it has no say in root's calls. */
static enum cli_mode first_choice(const struct caller *caller) {
    return caller->exempt ? CLI_FRESH : CLI_RESIDENT;
}

static bool greet(struct call *call, enum cli_mode mode, unsigned allowed) {
    size_t size = describe_call(call->caller);
    cli_close(&call->cli);
    if (!cli_open(&call->cli, mode, call->caller))
        return false;
    SCOPED int conf = open_conf(call->caller);
    return cli_ask(&call->cli, &greeting.header, size, conf, allowed);
}

static void pin_argument(struct call *call, const struct open_message *open) {
    struct caller *caller = call->caller;
    struct pin_request request = {
        .purpose = open->purpose,
        .start = caller->directory,
        .uid = caller->inner_uid,
        .exempt = caller->exempt,
        .count_from = open->count_from,
        .job = {enter_as_caller, .limit_ms = (int)open->limit_ms, .client = caller->connection},
    };
    call->pinned_at_ms = now_ms();
    pin_target(&call->target, caller->argv[open->argument], &request);
    close_fd(&caller->directory);
    if (chdir("/")) /* or we might be what keeps a mount busy */
        die("cannot change to the root directory");
}

/* If a second CLI takes over, it is shown what was pinned for the first. */
static void pin_once(struct call *call, const struct open_message *open) {
    static int64_t pinned;
    bool same = pinned == open->argument && open->purpose == call->target.request.purpose;
    if (open->argument >= call->caller->argc || (pinned && !same))
        die("the policy process asked for the wrong argument; run 'fusegate doctor'");
    if (!pinned)
        pin_argument(call, open);
    pinned = open->argument;
}

static bool present_facts(struct call *call) {
    struct target *target = &call->target;
    const struct entrance *entrance = call->caller->entrance;
    bool mounting = target->request.purpose == PURPOSE_MOUNT;
    unsigned plan = target->facts.error ? 0 : ALLOW(mounting ? TYPE_MOUNT : TYPE_UNMOUNT);
    int fd = mounting ? target->object : target->parent;
    target->facts.header.type = TYPE_FACTS;
    target->facts.propagates = plan && entrance->propagates && entrance->propagates(target);
    return cli_ask(&call->cli, &target->facts.header, sizeof target->facts, plan ? fd : -1,
                   plan | ALLOW(TYPE_FINISH));
}

static bool converse(struct call *call, enum cli_mode mode) {
    unsigned open = call->caller->barrier == BARRIER_NONE ? ALLOW(TYPE_OPEN) : 0;
    if (!greet(call, mode, open | ALLOW(TYPE_FINISH)))
        return false;
    if (call->cli.order.header.type == TYPE_FINISH)
        return true;
    pin_once(call, &call->cli.order.open);
    return present_facts(call);
}

void consult(struct call *call) {
    for (int mode = first_choice(call->caller); mode <= CLI_FRESH; mode++)
        if (converse(call, mode)) {
            call->cli.patience_ms = CLI_PATIENCE_MS; /* it is too late to turn to another */
            return;
        }
    cli_close(&call->cli);
    die(call->cli.failure);
}

void consult_again(struct call *call) {
    if (!present_facts(call))
        die(call->cli.failure);
}

bool report(struct call *call) {
    call->outcome.header.type = TYPE_OUTCOME;
    return cli_ask(&call->cli, &call->outcome.header, sizeof call->outcome, -1, ALLOW(TYPE_FINISH));
}

bool send_errand(struct call *call, enum errand errand, int64_t error) {
    enum cli_mode mode = errand == ERRAND_HOLDERS ? CLI_HINT : first_choice(call->caller);
    greeting.errand = errand;
    greeting.error = error;
    memcpy(greeting.path, call->target.facts.path, sizeof greeting.path);
    bool answered = greet(call, mode, ALLOW(TYPE_FINISH));
    if (!answered && mode == CLI_RESIDENT)
        answered = greet(call, CLI_FRESH, ALLOW(TYPE_FINISH));
    cli_close(&call->cli);
    greeting.errand = ERRAND_NONE;
    return answered;
}
