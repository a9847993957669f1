#include "core.h"

static struct call_message greeting = {.header.type = TYPE_CALL};
static size_t greeting_size;

static void describe_call(const struct caller *caller) {
    greeting.uid = caller->uid;
    greeting.gid = caller->gid;
    greeting.pid = caller->pid;
    greeting.capable = caller->capable;
    greeting.no_new_privs = caller->no_new_privs;
    greeting.group_count = caller->group_count;
    strncpy(greeting.comm_fd, caller->comm_fd, sizeof greeting.comm_fd - 1);
    char *next = mempcpy(greeting.tail, caller->groups, caller->group_count * sizeof(gid_t));
    const char *end = next + ARGUMENTS_MAX;
    for (int i = 0; i < caller->argc; i++)
        if (!(next = memccpy(next, caller->argv[i], '\0', end - next)))
            die("the arguments are too long; the limit is " ARGUMENTS_MAX_TEXT " bytes");
    greeting_size = next - (char *)&greeting;
}

static bool greet(struct call *call, enum cli_mode mode, unsigned allowed) {
    greeting.view = policy_view();
    return cli_open(&call->cli, mode, call->caller) &&
           cli_ask(&call->cli, &greeting.header, greeting_size, -1, allowed);
}

/* If a second CLI takes over, it is shown what was pinned for the first. */
static void pin_once(struct call *call, const struct open_message *open) {
    static int64_t pinned;
    if (open->argument >= call->caller->argc ||
        (pinned && (pinned != open->argument || open->purpose != call->target.purpose)))
        die("the policy process asked for the wrong argument; run 'fusegate doctor'");
    if (!pinned)
        pin_target(&call->target, call->caller->argv[open->argument], open->purpose);
    pinned = open->argument;
    if (chdir("/")) /* or we might be what keeps a mount busy */
        die("cannot change to the root directory");
    count_into_facts(&call->target, call->caller->uid, open->count_from);
}

static bool present_facts(struct cli *cli, struct target *target) {
    bool mounting = target->purpose == PURPOSE_MOUNT;
    unsigned plan = target->facts.error ? 0 : ALLOW(mounting ? TYPE_MOUNT : TYPE_UNMOUNT);
    int fd = mounting ? target->object : target->parent;
    target->facts.header.type = TYPE_FACTS;
    return cli_ask(cli, &target->facts.header, sizeof target->facts, plan ? fd : -1,
                   plan | ALLOW(TYPE_FINISH));
}

void consult(struct call *call) {
    describe_call(call->caller);
    for (int mode = CLI_RESIDENT; mode <= CLI_FRESH; mode++) {
        if (greet(call, mode, ALLOW(TYPE_OPEN) | ALLOW(TYPE_FINISH))) {
            if (call->cli.order.header.type == TYPE_FINISH)
                return;
            pin_once(call, &call->cli.order.open);
            if (present_facts(&call->cli, &call->target))
                return;
        }
        cli_close(&call->cli);
    }
    die(call->cli.failure);
}

bool fails(struct call *call, int step, int error) {
    call->outcome.step = error ? step : STEP_DONE;
    call->outcome.error = error;
    return error != 0;
}

bool report(struct call *call) {
    call->outcome.header.type = TYPE_OUTCOME;
    call->cli.patience_ms = CLI_PATIENCE_MS; /* it is too late to turn to another */
    return cli_ask(&call->cli, &call->outcome.header, sizeof call->outcome, -1, ALLOW(TYPE_FINISH));
}

bool send_errand(struct call *call, enum errand errand) {
    greeting.errand = errand;
    greeting.error = call->outcome.error;
    memcpy(greeting.path, call->target.facts.path, sizeof greeting.path);
    cli_close(&call->cli);
    bool answered = errand != ERRAND_HOLDERS && greet(call, CLI_RESIDENT, ALLOW(TYPE_FINISH));
    if (!answered) {
        cli_close(&call->cli);
        answered = greet(call, errand == ERRAND_HOLDERS ? CLI_HINT : CLI_FRESH, ALLOW(TYPE_FINISH));
    }
    cli_close(&call->cli);
    return answered;
}
