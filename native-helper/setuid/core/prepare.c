#include "core.h"

/* Facts older than this are gathered and judged again. A caller can stop us for any time. */
enum { FACTS_LIFE_MS = 1000 };

static int backstop(const struct call *call) {
    bool same = same_object(call->target.object, call->cli.order_fd);
    return same && may_mount(call->caller, &call->target.facts, &call->plan) ? 0 : EPERM;
}

/* The policy has agreed by now, and the device is of no use until it is mounted. */
static int greet_client(struct call *call) {
    const struct entrance *entrance = call->caller->entrance;
    int error = entrance->tell_client(call, "", 1, call->device);
    if (!error)
        error = entrance->await_client(call);
    call->greeted = !error;
    return error;
}

static bool make_mount(struct call *call) {
    const struct entrance *entrance = call->caller->entrance;
    if (fails(call, STEP_BACKSTOP, backstop(call)))
        return false;
    if (fails(call, STEP_COMM, entrance->adopt_client(call, call->plan.comm_fd)))
        return false;
    if (fails(call, STEP_DEVICE, entrance->open_device(call)))
        return false;
    if (fails(call, STEP_CREATE, call->caller->capable ? 0 : EPERM))
        return false;
    if (call->plan.sync_init && fails(call, STEP_HANDSHAKE, greet_client(call)))
        return false;
    if (fails(call, STEP_CREATE, create_mount(call)))
        return false;
    return call->direct || !fails(call, STEP_CREATE, mount_identify(call->made, &call->mount));
}

/* The mount is made already, so only the same plan will do. */
static bool plan_still_holds(struct call *call) {
    struct mount_message *plan = &call->cli.order.mount;
    if (fails(call, STEP_CHANGED, renew_facts(&call->target)))
        return false;
    if (fails(call, STEP_CHANGED, backstop(call)))
        return false;
    consult_again(call);
    if (call->cli.order.header.type != TYPE_MOUNT)
        return false;
    restrain_plan(call->caller, plan);
    return !fails(call, STEP_CHANGED, memcmp(plan, &call->plan, sizeof *plan) ? ESTALE : 0);
}

void prepare_mount(struct call *call) {
    call->plan = call->cli.order.mount;
    restrain_plan(call->caller, &call->plan);
    bool made = make_mount(call);
    block_signals();
    act(AS_ROOT);
    bool stale = call->plan.sync_init || now_ms() - call->pinned_at_ms > FACTS_LIFE_MS;
    if (made && (!stale || plan_still_holds(call)))
        (void)reserve_place(call);
}
