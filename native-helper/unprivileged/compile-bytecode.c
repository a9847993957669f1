/* A tool of the build: compile-bytecode SCRIPT OUTPUT. It is not installed. */
#include <err.h>
#include <quickjs.h>
#include <stdio.h>

int main(int argc, char **argv) {
    char *script = NULL;
    size_t size = 0;
    FILE *input = argc == 3 ? fopen(argv[1], "re") : NULL;
    ssize_t length = input ? getdelim(&script, &size, '\0', input) : -1;
    if (length < 0)
        err(1, "cannot read the script");
    JSRuntime *runtime = JS_NewRuntime();
    JSContext *context = runtime ? JS_NewContext(runtime) : NULL;
    if (!context)
        errx(1, "out of memory");
    JS_SetStripInfo(runtime, JS_STRIP_DEBUG);
    int how = JS_EVAL_TYPE_GLOBAL | JS_EVAL_FLAG_STRICT | JS_EVAL_FLAG_COMPILE_ONLY;
    JSValue code = JS_Eval(context, script, length, argv[1], how);
    uint8_t *bytecode =
        JS_IsException(code) ? NULL : JS_WriteObject(context, &size, code, JS_WRITE_OBJ_BYTECODE);
    if (!bytecode)
        errx(1, "%s", JS_ToCString(context, JS_GetException(context)));
    FILE *output = fopen(argv[2], "we");
    if (!output || fwrite(bytecode, 1, size, output) != size || fclose(output))
        err(1, "cannot write %s", argv[2]);
    return 0;
}
