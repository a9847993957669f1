/* Runs TypeScript, compiled to bytecode, on the embedded engine. */
#pragma once

#include "calls.h"

#include <quickjs.h>

/* The program, which the build links in. */
extern const uint8_t BYTECODE[], BYTECODE_END[];

/* host.c. The list of `tables` ends with NULL. Returns NULL after saying why the program failed. */
JSContext *run_program(const struct call *const *tables, char **argv, char **variables);

/* Says what the engine threw. */
void report_exception(JSContext *context);

/* arena.c */
JSRuntime *new_runtime(void);
