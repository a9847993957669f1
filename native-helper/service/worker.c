/* One connection, from the kernel's word on who it is to the core's last one. */
#include "service.h"

/* The client does the watching, with no privilege. */
static void leave_to_client(struct call *call) {
    (void)call;
}

static struct entrance entrance = {
    .enter = enter_peer,
    .owns = peer_owns,
    .open_device = open_device_for_peer,
    .create = create_for_peer,
    .adopt_client = relay_adopt,
    .tell_client = relay_tell,
    .await_client = relay_await,
    .print = relay_print,
    .prepare_watch = relay_watch,
    .watch = leave_to_client,
};

void serve_connection(int connection, const char *container) {
    static struct caller caller;
    static struct peer peer;
    relay_through(connection, 0);
    die_through(relay_print, "fusegate-mountd");
    block_signals();
    entrance.propagates = *container ? propagates_to_host : NULL;
    caller.entrance = &entrance;
    caller.via = VIA_SOCKET;
    caller.elevated = true;
    caller.connection = connection;
    (void)snprintf(caller.container, sizeof caller.container, "%s", container);
    proc_fd = open("/proc", O_PATH | O_DIRECTORY | O_CLOEXEC);
    if (proc_fd < 0)
        die("the mount service cannot open /proc");

    identify_peer(&peer, &caller);
    relay_through(connection, caller.pid);
    receive_request(&caller);
    die_through(relay_print, caller.argv[0]);

    if (setgroups(caller.group_count, caller.groups))
        die("the mount service cannot take on your groups");
    take_on_identity(&caller, BIT(CAP_SYS_CHROOT));
    enter_places_of(&peer, &caller);
    look_inside(&caller);
    int status = serve_call(&caller);
    relay_exit(status);
    leave(status);
}
