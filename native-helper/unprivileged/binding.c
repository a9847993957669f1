/*
 * The Node-API binding: what Node.js cannot do. It has no privilege of its own.
 *
 * Every function takes numbers and Buffers and returns a number, which is -errno on failure.
 * cmd/system/native.ts gives them types, and is what makes each Buffer the right size.
 */
#include "binding.h"

#include <node_api.h>

static long send_message(const struct argument *given) {
    return -send_packet(given[0].number, given[1].bytes, given[1].size, given[2].number);
}

static long receive_message(const struct argument *given) {
    return checked(receive_packet(given[0].number, given[1].bytes, given[1].size, given[2].bytes));
}

static long poll_all(const struct argument *given) {
    return checked(poll(given[0].bytes, given[1].number, given[2].number));
}

/* Only the helper, as root, may speak to the resident CLI. */
static long accept_root(const struct argument *given) {
    struct ucred peer;
    socklen_t size = sizeof peer;
    int link = accept4(given[0].number, NULL, NULL, SOCK_CLOEXEC);
    if (link >= 0 && (getsockopt(link, SOL_SOCKET, SO_PEERCRED, &peer, &size) || peer.uid != 0)) {
        close(link);
        return -EPERM;
    }
    return checked(link);
}

/* Unlike syslog(3), this never waits for the daemon. */
static long send_syslog(const struct argument *given) {
    struct sockaddr_un address = {AF_UNIX, "/dev/log"};
    SCOPED int sock = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    return checked(sendto(sock, given[0].bytes, given[0].size, MSG_DONTWAIT,
                          (struct sockaddr *)&address, sizeof address));
}

static long view(const struct argument *given) {
    (void)given;
    return policy_view();
}

static long mount_id(const struct argument *given) {
    return mount_id_of(given[0].number);
}

static long inspect(const struct argument *given) {
    static struct target target;
    pin_target(&target, given[0].bytes, given[1].number);
    count_into_facts(&target, getuid(), 0);
    close_fd(&target.parent);
    close_fd(&target.object);
    target.facts.header = (struct header){TYPE_FACTS, BUILD_VERSION};
    memcpy(given[2].bytes, &target.facts, sizeof target.facts);
    return sizeof target.facts;
}

static const struct entry {
    const char *name;
    long (*function)(const struct argument *);
} ENTRIES[] = {
    {"send", send_message},
    {"receive", receive_message},
    {"poll", poll_all},
    {"accept", accept_root},
    {"syslog", send_syslog},
    {"view", view},
    {"mountId", mount_id},
    {"inspect", inspect},
    {"lookUp", look_up},
    {"socketPair", socket_pair},
    {"run", run_program},
    {"exec", exec_program},
    {"remount", remount},
    {"namespaceOwner", namespace_owner},
    {"enterNamespace", enter_namespace},
    {"lockPrivileges", lock_privileges},
};

enum { ARITY = 4 };

static napi_value dispatch(napi_env env, napi_callback_info info) {
    napi_value values[ARITY];
    struct argument given[ARITY] = {0};
    size_t count = ARITY;
    const struct entry *entry = NULL;
    napi_value result = NULL;
    if (napi_get_cb_info(env, info, &count, values, NULL, (void **)&entry) != napi_ok)
        return NULL;
    for (size_t i = 0; i < count && i < ARITY; i++)
        if (napi_get_value_int32(env, values[i], &given[i].number) != napi_ok &&
            napi_get_buffer_info(env, values[i], &given[i].bytes, &given[i].size) != napi_ok) {
            napi_throw_type_error(env, NULL, "expected a number or a Buffer");
            return NULL;
        }
    napi_create_int64(env, entry->function(given), &result);
    return result;
}

NAPI_MODULE_INIT() {
    for (const struct entry *entry = ENTRIES; entry < ENTRIES + COUNT_OF(ENTRIES); entry++) {
        napi_value function = NULL;
        napi_create_function(env, NULL, 0, dispatch, (void *)entry, &function);
        napi_set_named_property(env, exports, entry->name, function);
    }
    return exports;
}
