/*
 * The mount service: the entrance for callers that cannot use setuid. From the bottom up, as in
 * core.h. A function that returns an int returns 0 or an errno.
 */
#pragma once

#include "../setuid/core/core.h"
#include "wire.h"

/* The same number on every supported architecture. */
enum { OPTION_PEER_PIDFD = 77 };

/* ---- request.c: decodes what a client sends; pure, so that it can be fuzzed ---- */

/* Points the caller's argv and comm_fd into the request. False if it is malformed. */
bool decode_request(struct request *request, size_t size, struct caller *caller);

/* ---- relay.c: the client passes on what the core has for the FUSE program and the terminal ----
 */

void relay_through(int connection, pid_t client);

/* Dies unless a sound request arrives in time, from the very process that connected. */
void receive_request(struct caller *caller);

int relay_adopt(struct call *call, int64_t number);
int relay_tell(const struct call *call, const void *data, size_t size, int fd);
int relay_await(const struct call *call);
int relay_watch(const struct call *call);
void relay_print(int fd, const char *text, size_t size);
void relay_exit(int status);

/* ---- slots.c: limits on the workers ---- */

/* Dies if the caller, or the socket that they came by, has too many calls under way. */
void take_slots(const struct caller *caller);

/* ---- peer.c: who has connected, as the kernel tells it ---- */

struct peer {
    int process;            /* its directory in /proc */
    int mounts, pids, root; /* its mount and PID namespaces, and its root directory */
    /* Its user namespace, and the one that owns `mounts`; each is -1 if it is ours. */
    int users, mount_owner;
};

/* Fills both in, or dies. */
void identify_peer(struct peer *peer, struct caller *caller);

/* ---- enter.c: the steps that go into the peer's namespaces; the worker itself stays out ---- */

void enter_places_of(const struct peer *peer, const struct caller *caller);

int enter_peer(enum role role);
int open_device_for_peer(struct call *call);
int create_for_peer(struct job *job);
bool peer_owns(int fd, const struct mount *mount);
bool propagates_to_host(const struct target *target);

/* Sets the caller's inner ids, and bars a Flatpak. Dies if it cannot tell. */
void look_inside(struct caller *caller);

/* ---- worker.c ---- */

/* `container` is empty for the host's socket. */
_Noreturn void serve_connection(int connection, const char *container);

/* ---- sockets.c: the listening sockets ---- */

enum { LISTENERS_MAX = 512 };

struct listener {
    int sock;
    bool wanted;
    char container[CONTAINER_MAX];
};

struct listeners {
    struct listener each[LISTENERS_MAX];
    int count;
};

/* Takes the host's socket from systemd, or makes it. Exits on failure. */
void open_sockets(struct listeners *listeners);

/* Makes the containers' sockets what the rule files say. False if the CLI did not answer. */
bool follow_rules(struct listeners *listeners);
