/* The mount service's client. */
#pragma once

#include "../common/common.h"

/* Longer than the service's own waits added up. */
enum { SERVICE_PATIENCE_MS = 12000000 };

/* client.c: one call. Returns its exit status. */
int call_service(char *const *argv);

/* client-watch.c: auto_unmount. The first returns 0 or an errno; without it the second does
 * nothing. */
int remember_mount(int id, const char *path);
void watch_remembered_mount(int fuse_socket, char *program);
