/* docs/architecture.md draws the conversation that serve_call() holds. */
#include "core.h"

static struct call call;
static const struct entrance *entrance;

/* The log may say that the mount exists, and nothing has said otherwise yet. */
static bool on_record;

/* Runs as the call dies. */
static void abandon(void) {
    static const char STAYS[] = "fusegate: the mount could not be taken back; unmount it\n";
    act(AS_ROOT); /* or the caller could kill us here, and keep a mount that failed its checks */
    take_back(&call);
    cli_close(&call.cli);
    act(AS_CALLER);
    if (on_record) {
        on_record = false;
        (void)send_errand(&call, ERRAND_WITHDRAWN, call.outcome.left);
    }
    if (call.outcome.left)
        entrance->print(STDERR_FILENO, STAYS, strlen(STAYS));
}

static void report_or_die(void) {
    if (!report(&call))
        die(call.cli.failure);
}

static void print_last_word(void) {
    const struct finish_message *last = &call.cli.order.finish;
    entrance->print(last->to_stdout ? STDOUT_FILENO : STDERR_FILENO, last->tail,
                    call.cli.text_size);
}

/* The CLI's last word can turn success into failure, never the reverse. */
static int finish(void) {
    cli_close(&call.cli);
    act(AS_CALLER);
    print_last_word();
    return call.cli.order.finish.status || call.outcome.error;
}

static int send_result(int32_t error) {
    int32_t result = -error;
    return entrance->tell_client(&call, &result, sizeof result, -1);
}

static int fail_mount(void) {
    on_record = false;
    take_back(&call);
    (void)finish();
    if (call.greeted)
        (void)send_result(call.outcome.error ? (int32_t)call.outcome.error : EPERM);
    return 1;
}

static bool attach_and_deliver(void) {
    if (!attach_mount(&call))
        return false;
    close_fd(&call.locks);
    act(AS_CALLER);
    if (call.plan.auto_unmount && fails(&call, STEP_WATCH, entrance->prepare_watch(&call)))
        return false;
    int error = call.greeted ? send_result(0) : entrance->tell_client(&call, "", 1, call.device);
    return !fails(&call, STEP_DELIVER, error);
}

/* The record comes before the mount, since whoever owns our cgroup can kill us at any point. */
static int serve_mount(void) {
    prepare_mount(&call);
    if (call.cli.order.header.type == TYPE_FINISH)
        return fail_mount();
    on_record = !call.outcome.error;
    report_or_die();
    if (call.outcome.error || call.cli.order.finish.status)
        return fail_mount();
    if (!attach_and_deliver()) {
        act(AS_ROOT);
        take_back(&call);
        report_or_die();
        return fail_mount();
    }
    /* It is the client's now, so nothing below may fail. */
    on_record = call.attached = false;
    take_back(&call);
    print_last_word();
    cli_hang_up(&call.cli);
    if (call.plan.auto_unmount)
        entrance->watch(&call);
    return 0;
}

/* The mount that the CLI names must be the one that was pinned, and the caller's to remove. */
static int backstop_unmount(void) {
    call.mount = call.target.mount;
    if (!same_object(call.target.parent, call.cli.order_fd))
        return EPERM;
    if (call.cli.order.unmount.mount_id != call.mount.id || !call.target.facts.mount_root)
        return EPERM;
    return may_unmount(call.caller, &call.mount) ? 0 : EPERM;
}

static int serve_unmount(void) {
    if (!fails(&call, STEP_BACKSTOP, backstop_unmount()))
        unmount_pinned(&call, call.cli.order.unmount.lazy);
    if (!report(&call)) {
        if (call.outcome.error)
            die(call.cli.failure);
        (void)send_errand(&call, ERRAND_UNCONFIRMED, 0); /* the mount is gone, and stays gone */
        return 0;
    }
    int status = finish();
    /* The hint's process runs as the caller, which from the service would be outside their box. */
    bool hint = call.outcome.error == EBUSY && call.cli.text_size && call.caller->via == VIA_SETUID;
    if (hint && send_errand(&call, ERRAND_HOLDERS, EBUSY))
        (void)finish();
    return status;
}

static bool set_up_watch(void) {
    if (fails(&call, STEP_BACKSTOP, backstop_unmount()))
        return false;
    if (fails(&call, STEP_COMM, entrance->adopt_client(&call, call.cli.order.unmount.watch_fd)))
        return false;
    return !fails(&call, STEP_WATCH, entrance->prepare_watch(&call));
}

static int serve_watch(void) {
    (void)set_up_watch();
    report_or_die();
    if (finish())
        return 1;
    entrance->watch(&call);
    return 0;
}

int serve_call(struct caller *caller) {
    call.caller = caller;
    call.client = call.device = call.locks = call.made = call.cli.link = call.cli.order_fd = -1;
    entrance = caller->entrance;
    before_dying(abandon);
    consult(&call);
    if (call.cli.order.header.type == TYPE_MOUNT)
        return serve_mount();
    if (call.cli.order.header.type == TYPE_UNMOUNT)
        return call.cli.order.unmount.watch_fd < 0 ? serve_unmount() : serve_watch();
    return finish();
}
