/* Gives the system calls to Node.js. cmd/system/node.ts has turned texts into bytes. */
#include "calls.h"
#include "node-inheritance.h"

#include <node_api.h>

/* Undoes what Node.js changed at its start, from the launcher's record if there is one. */
static long restore_inheritance(const struct argument *given) {
    struct inheritance was = {.open = {true, true, true}};
    if (getrlimit(RLIMIT_NOFILE, &was.files) ||
        (given[0].number >= 0 && pread(given[0].number, &was, sizeof was, 0) != sizeof was))
        return -EBADF;
    for (int fd = 0; fd < FD_SETSIZE; fd++)
        (void)fcntl(fd, F_SETFD, was.open[fd] ? 0 : FD_CLOEXEC);
    for (int number = 1; number < NSIG; number++)
        (void)signal(number, was.ignored[number] ? SIG_IGN : SIG_DFL);
    if (sigprocmask(SIG_SETMASK, &was.blocked, NULL) || setrlimit(RLIMIT_NOFILE, &was.files))
        return -errno;
    return 0;
}

static const struct call NODE_CALLS[] = {{"restoreInheritance", "n", restore_inheritance}, {0}};

static const struct call *const TABLES[] = {
    FILE_CALLS,    SOCKET_CALLS,   PROCESS_CALLS, SHARED_CALLS, NAME_CALLS,
    PROGRAM_CALLS, IDENTITY_CALLS, BOUNDED_CALLS, NODE_CALLS,   NULL,
};

static bool convert(napi_env env, napi_value value, char parameter, struct argument *argument) {
    if (parameter == TAKES_NUMBER)
        return napi_get_value_int64(env, value, &argument->wide) == napi_ok;
    bool is_view = false;
    return napi_is_typedarray(env, value, &is_view) == napi_ok && is_view &&
           napi_get_buffer_info(env, value, &argument->bytes, &argument->size) == napi_ok;
}

static napi_value dispatch(napi_env env, napi_callback_info info) {
    napi_value values[ARITY_MAX];
    struct argument given[ARITY_MAX] = {0};
    size_t count = ARITY_MAX;
    const struct call *call = NULL;
    napi_value result = NULL;
    if (napi_get_cb_info(env, info, &count, values, NULL, (void **)&call) != napi_ok)
        return NULL;
    for (size_t i = 0; call->signature[i]; i++)
        if (!convert(env, values[i], call->signature[i], &given[i])) {
            napi_throw_type_error(env, NULL, "a system call got an argument of the wrong type");
            return NULL;
        }
    napi_create_int64(env, invoke(call, given), &result);
    return result;
}

NAPI_MODULE_INIT() {
    for (size_t i = 0; TABLES[i]; i++)
        for (const struct call *call = TABLES[i]; call->name; call++) {
            napi_value function = NULL;
            napi_create_function(env, NULL, 0, dispatch, (void *)call, &function);
            napi_set_named_property(env, exports, call->name, function);
        }
    return exports;
}
