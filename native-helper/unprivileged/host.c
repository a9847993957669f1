/*
 * Gives the system calls to QuickJS, as FUSEGATE_HOST; cmd/system/quickjs.ts takes them from there.
 * The engine gets nothing else: none of its own libraries for I/O, and no compiler.
 */
#include "host.h"

enum { CALLS_MAX = 128 };

static const struct call *calls[CALLS_MAX];

/* An argument, and what must be released after the call. */
struct holder {
    const char *text;
    uint8_t *copy;
};

/*
 * The engine writes a lone surrogate as three bytes. As in conf/text.ts, U+DC80 to U+DCFF stand for
 * one byte each, and any other becomes U+FFFD.
 */
static size_t restore_bytes(uint8_t *to, const uint8_t *from, size_t size) {
    static const uint8_t replacement[] = {0xef, 0xbf, 0xbd};
    size_t used = 0;
    for (size_t at = 0; at < size; at++) {
        if (from[at] != 0xed || size - at < 3 || from[at + 1] < 0xa0) {
            to[used++] = from[at];
            continue;
        }
        if (from[at + 1] == 0xb2 || from[at + 1] == 0xb3) {
            to[used++] = 0x80 | (from[at + 1] & 1) << 6 | (from[at + 2] & 0x3f);
        } else {
            memcpy(to + used, replacement, sizeof replacement);
            used += sizeof replacement;
        }
        at += 2;
    }
    return used;
}

static bool take_string(JSContext *context, JSValue value, struct argument *argument,
                        struct holder *holder) {
    holder->text = JS_ToCStringLen(context, &argument->size, value);
    argument->bytes = (void *)holder->text;
    if (!holder->text || !memchr(holder->text, 0xed, argument->size))
        return holder->text != NULL;
    holder->copy = js_malloc(context, argument->size);
    if (holder->copy)
        argument->size = restore_bytes(holder->copy, argument->bytes, argument->size);
    argument->bytes = holder->copy;
    return holder->copy != NULL;
}

/* The view keeps its buffer alive, and no script runs before the call is over. */
static bool take_view(JSContext *context, JSValue value, struct argument *argument) {
    size_t offset = 0;
    size_t whole = 0;
    JSValue buffer = JS_GetTypedArrayBuffer(context, value, &offset, &argument->size, NULL);
    uint8_t *bytes = JS_IsException(buffer) ? NULL : JS_GetArrayBuffer(context, &whole, buffer);
    JS_FreeValue(context, buffer);
    if (!bytes || offset > whole || argument->size > whole - offset)
        return false;
    argument->bytes = bytes + offset;
    return true;
}

static bool take(JSContext *context, JSValue value, char parameter, struct argument *argument,
                 struct holder *holder) {
    if (parameter == TAKES_NUMBER)
        return JS_IsNumber(value) && !JS_ToInt64(context, &argument->wide, value);
    if (parameter != TAKES_ROOM && JS_IsString(value))
        return take_string(context, value, argument, holder);
    return take_view(context, value, argument);
}

/* The engine pads `values` with undefined, up to the function's length. */
static JSValue dispatch(JSContext *context, JSValue self, int count, JSValue *values, int index) {
    (void)self;
    (void)count;
    const struct call *call = calls[index];
    struct argument given[ARITY_MAX] = {0};
    struct holder held[ARITY_MAX] = {0};
    bool taken = true;
    for (size_t i = 0; taken && call->signature[i]; i++)
        taken = take(context, values[i], call->signature[i], &given[i], &held[i]);
    long result = taken ? invoke(call, given) : 0;
    for (size_t i = 0; call->signature[i]; i++) {
        JS_FreeCString(context, held[i].text);
        if (held[i].copy)
            js_free(context, held[i].copy);
    }
    return taken ? JS_NewInt64(context, result)
                 : JS_ThrowTypeError(context, "a system call got an argument of the wrong type");
}

static JSValue offer_calls(JSContext *context, const struct call *const *tables) {
    JSValue offered = JS_NewObject(context);
    int count = 0;
    for (; *tables; tables++)
        for (const struct call *call = *tables; call->name && count < CALLS_MAX; call++) {
            calls[count] = call;
            JSValue function =
                JS_NewCFunctionMagic(context, dispatch, call->name, (int)strlen(call->signature),
                                     JS_CFUNC_generic_magic, count++);
            JS_SetPropertyStr(context, offered, call->name, function);
        }
    return offered;
}

static void free_buffer(JSRuntime *runtime, void *opaque, void *bytes) {
    (void)runtime;
    (void)opaque;
    free(bytes);
}

/* The engine would write each zero, and so touch each page. calloc leaves a large block alone. */
static JSValue sparse_buffer(JSContext *context, JSValue self, int count, JSValue *values) {
    (void)self;
    (void)count;
    uint64_t size = 0;
    if (JS_ToIndex(context, &size, values[0]))
        return JS_EXCEPTION;
    uint8_t *bytes = size < INT_MAX ? calloc(size + 1, 1) : NULL;
    return bytes ? JS_NewArrayBuffer(context, bytes, size, free_buffer, NULL, false)
                 : JS_ThrowOutOfMemory(context);
}

/* The kernel lays the strings of argv, and those of the environment, end to end. */
static JSValue list_of(JSContext *context, char **strings) {
    size_t size = 0;
    for (char **string = strings; *string; string++)
        size += strlen(*string) + 1;
    return JS_NewArrayBufferCopy(context, (const uint8_t *)(size ? *strings : ""), size);
}

static JSContext *new_context(void) {
    JSRuntime *runtime = new_runtime();
    JSContext *context = runtime ? JS_NewContextRaw(runtime) : NULL;
    if (!context)
        return NULL;
    /* eslint.config.mjs keeps the TypeScript from using what is left out. */
    JS_AddIntrinsicBaseObjects(context);
    JS_AddIntrinsicDate(context);
    JS_AddIntrinsicRegExp(context);
    JS_AddIntrinsicJSON(context);
    JS_AddIntrinsicMapSet(context);
    JS_AddIntrinsicTypedArrays(context);
    return context;
}

void report_exception(JSContext *context) {
    const char *text = context ? JS_ToCString(context, JS_GetException(context)) : NULL;
    dprintf(STDERR_FILENO, "%s: %s; run 'fusegate doctor'\n", program_invocation_short_name,
            text ? text : "out of memory");
}

JSContext *run_program(const struct call *const *tables, char **argv, char **variables) {
    JSContext *context = new_context();
    if (!context) {
        report_exception(NULL);
        return NULL;
    }
    JSValue host = JS_NewObject(context);
    JS_SetPropertyStr(context, host, "calls", offer_calls(context, tables));
    JS_SetPropertyStr(context, host, "sparseBuffer",
                      JS_NewCFunction(context, sparse_buffer, "", 1));
    JS_SetPropertyStr(context, host, "commandLine", list_of(context, argv));
    JS_SetPropertyStr(context, host, "environment", list_of(context, variables));
    JS_SetPropertyStr(context, host, "libraryFolder", JS_NewString(context, LIB_DIR));
    JS_SetPropertyStr(context, JS_GetGlobalObject(context), "FUSEGATE_HOST", host);
    JSValue code = JS_ReadObject(context, BYTECODE, (uintptr_t)BYTECODE_END - (uintptr_t)BYTECODE,
                                 JS_READ_OBJ_BYTECODE);
    if (!JS_IsException(code) && !JS_IsException(JS_EvalFunction(context, code)))
        return context;
    report_exception(context);
    return NULL;
}
