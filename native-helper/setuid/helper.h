/* The setuid entrance: fusermount3 and fusermount, whose caller is the process that ran them. */
#pragma once

#include "core/core.h"

/* ---- inherit.c ---- */

void distrust_inheritance(int argc, char **argv);

/* Gets us a proc filesystem of our own if /proc is missing or is another PID namespace's. */
void secure_proc(void);

/* ---- client.c and watch.c: the functions of `struct entrance` ---- */

int adopt_client(struct call *call, int64_t number);
int tell_client(const struct call *call, const void *data, size_t size, int fd);
int await_client(const struct call *call);
void print_output(int fd, const char *text, size_t size);

int prepare_watch(const struct call *call);

/* Waits for the client's socket to close, and then unmounts. */
void watch_mount(struct call *call);
