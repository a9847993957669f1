/* docs/architecture.md draws the conversation that serve_call() holds. */
#include "core.h"

static struct call call;
static const struct entrance *entrance;

static void abandon(void) {
    act(AS_ROOT); /* or the caller could kill us here, and keep a mount that is not on record */
    take_back(&call);
    cli_close(&call.cli);
    act(AS_CALLER);
}

/* Passes on the CLI's last word. It can turn success into failure, never the reverse. */
static int finish(void) {
    const struct finish_message *last = &call.cli.order.finish;
    cli_close(&call.cli);
    act(AS_CALLER);
    entrance->print(last->to_stdout ? STDOUT_FILENO : STDERR_FILENO, last->tail,
                    call.cli.order_size - offsetof(struct finish_message, tail));
    return last->status || call.outcome.error;
}

/* The mount may be on record already, so its removal goes on record too. */
static _Noreturn void withdraw(const char *reason) {
    bool was_attached = call.attached;
    abandon();
    if (was_attached)
        (void)send_errand(&call, ERRAND_WITHDRAWN);
    die(reason);
}

static int answer_client(void) {
    int32_t result = (int32_t)-call.outcome.error;
    if (call.plan.sync_init)
        return entrance->tell_client(&call, &result, sizeof result, -1);
    return entrance->tell_client(&call, "", 1, call.device);
}

static int serve_mount(void) {
    call.plan = call.cli.order.mount;
    if (!fails(&call, STEP_BACKSTOP,
               same_object(call.target.object, call.cli.order_fd) ? 0 : EPERM))
        mount_planned(&call);
    if (call.attached && call.plan.auto_unmount &&
        fails(&call, STEP_WATCH, entrance->prepare_watch(&call)))
        take_back(&call);
    if (!report(&call))
        withdraw(call.cli.failure);
    if (call.cli.order.finish.status)
        take_back(&call);
    if (finish()) {
        if (call.plan.sync_init && call.outcome.step > STEP_HANDSHAKE)
            (void)answer_client();
        return 1;
    }
    if (answer_client())
        withdraw("the filesystem's program left before it got its descriptor; nothing is mounted");
    call.attached = false; /* it is the client's now */
    take_back(&call);
    if (call.plan.auto_unmount)
        entrance->watch(&call);
    return 0;
}

/* The mount that the CLI names must be the one that was pinned, and the caller's to remove. */
static bool names_own_mount(void) {
    call.mount = call.target.mount;
    bool own = same_object(call.target.parent, call.cli.order_fd) &&
               call.cli.order.unmount.mount_id == call.mount.id && call.target.facts.mount_root &&
               may_unmount(call.caller, &call.mount);
    return !fails(&call, STEP_BACKSTOP, own ? 0 : EPERM);
}

static int serve_unmount(void) {
    if (names_own_mount())
        unmount_pinned(&call, call.cli.order.unmount.lazy);
    if (!report(&call)) {
        if (call.outcome.error)
            die(call.cli.failure);
        (void)send_errand(&call, ERRAND_UNCONFIRMED); /* the mount is gone, and stays gone */
        return 0;
    }
    int status = finish();
    bool quiet = call.cli.order_size == offsetof(struct finish_message, tail);
    if (call.outcome.error == EBUSY && !quiet && send_errand(&call, ERRAND_HOLDERS))
        (void)finish();
    return status;
}

static int serve_watch(void) {
    if (names_own_mount() &&
        !fails(&call, STEP_COMM, entrance->adopt_client(&call, call.cli.order.unmount.watch_fd)))
        (void)fails(&call, STEP_WATCH, entrance->prepare_watch(&call));
    if (!report(&call))
        die(call.cli.failure);
    if (finish())
        return 1;
    entrance->watch(&call);
    return 0;
}

int serve_call(const struct caller *caller) {
    call.caller = caller;
    call.client = call.device = call.made = call.cli.link = call.cli.order_fd = -1;
    entrance = caller->entrance;
    before_dying(abandon);
    consult(&call);
    if (call.cli.order.header.type == TYPE_MOUNT)
        return serve_mount();
    if (call.cli.order.header.type == TYPE_UNMOUNT)
        return call.cli.order.unmount.watch_fd < 0 ? serve_unmount() : serve_watch();
    return finish();
}
