/*
 * What the privileged core shares with the unprivileged programs, so that `fusegate check` sees the
 * facts that a real call sees. A function that returns an int returns 0 or an errno, unless its
 * comment says otherwise.
 */
#pragma once

#include "protocol.h"
#include "system.h"

#define BIT(number) (1ULL << (number))
#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

/* ---- io.c: descriptors ---- */

/* Closes the descriptor when its variable goes out of scope. */
#define SCOPED __attribute__((cleanup(close_fd)))
void close_fd(int *fd);

/* Closes every descriptor from `first` on. */
void close_from(int first);

/* Neither blocks, and `fd` is -1 for none. The second returns the size, or -1 with errno. */
int send_packet(int sock, const void *data, size_t size, int fd);
ssize_t receive_packet(int sock, void *data, size_t size, int *fd);

bool wait_readable(int fd, int limit_ms);
int64_t now_ms(void);

/* A number that differs between processes that see different policy files. */
int64_t policy_view(void);

/* ---- proc.c: this process's files in /proc ---- */

/* If not AT_FDCWD, the proc filesystem to use in place of whatever is on /proc. */
extern int proc_fd;

struct proc_name {
    char text[320];
};

/* A path from proc_fd that leads straight to the descriptor, then `rest`, with no second walk. */
struct proc_name name_of(int fd, const char *rest);

/* For system calls that take no directory: lets them use what name_of() gives. */
int work_in_proc(void);

/* Opens /proc/self/NAME for reading. Returns the descriptor, or -1 with errno. */
int open_own(const char *name);

/* Where the descriptor is now. ENOSYS means that /proc is missing. */
int real_path(int fd, char path[PATH_MAX]);

/* ---- sockets.c: what the helper and the mount service's client both do ---- */

/* Is this a Unix socket that the caller passed in? */
int check_client_socket(int number);

/* For a watcher: closes all other descriptors, and leaves the caller's session. */
void let_go_of_caller(const int *kept, size_t count);

/* The one wait without a bound. */
void wait_for_close(int sock);

/* Names the descriptor of a connection that the helper hands to the client. */
#define SERVICE_VARIABLE "_FUSEGATE_SERVICE_FD"

/* Returns the connection, or -1 with errno. */
int connect_service(void);

/* ---- apart.c: steps that a filesystem can block for ever ---- */

struct job {
    int (*enter)(void); /* if set, runs first, to take on an identity and a namespace */
    int (*run)(void *context);
    bool (*is_moot)(void *context); /* if set, is asked now and then whether to stop waiting */
    void *context;
    int limit_ms;
    int clone_flags;
    int client;   /* if not 0, a socket whose hang-up ends the wait early */
    pid_t parent; /* this and the next are set by run_apart() */
    bool started;
};

/* Returns the step's result, or ETIMEDOUT, EPIPE, EINTR if it was killed, or why it cannot run. */
int run_apart(struct job *job);

/* Such a step shares our descriptors, and keeps them open after we have ended. */
extern bool step_left_behind;

/* ---- mounts.c: what the kernel says about mounts; none of it waits for a filesystem ---- */

struct mount {
    int id, parent;  /* as in mountinfo; reused as soon as a mount is gone */
    uint64_t unique; /* never reused; 0 where the kernel has no such id to give */
    dev_t device;
    int group, master; /* the peer groups that it is in and receives mounts from, or 0 */
    enum kind kind;
    int64_t owner; /* -1 unless it is FUSE */
    bool allow_other, default_permissions;
};

/* A filter that was written before a system call existed may kill whoever tries it. */
bool is_filtered(void);

/* The id of the mount that the descriptor is on, or -1. */
int mount_id_of(int fd);

/*
 * The first sets only the ids, and FUSE tells the unique one only to the mount's owner. The second
 * sets the rest, and gives ENOENT for a mount that is not in this namespace. The third does both.
 */
int mount_identify(int fd, struct mount *mount);
int mount_refresh(struct mount *mount);
int mount_of(int fd, struct mount *mount);

/* By statmount(2), which not every kernel has. */
int stat_mount(uint64_t unique, struct mount *mount);

/* Shows `visit` each mount in mountinfo until it returns true. ENOENT if it never does. */
int scan_mounts(bool (*visit)(const struct mount *mount, void *context), void *context);

/* ---- census.c: counts the mounts of type `fuse` ---- */

struct census {
    uid_t uid;    /* whose are `own` */
    dev_t except; /* a filesystem to leave out, wherever it shows; or 0 */
    int64_t all, own;
    bool exact; /* if not, both numbers are upper bounds */
};

/* Gives only a bound if the mounts of all types are fewer than `from` yet over `few`. */
int count_mounts(struct census *census, int64_t from, int64_t few);

/* ---- examine.c ---- */

/* Reads the object's type, owner, filesystem and content, and our permissions on it. */
int examine(int object, struct facts_message *facts);

/* ---- pin.c: resolves a path once, and gathers the facts ---- */

struct pin_request {
    enum purpose purpose;
    int start; /* where a relative path starts, or AT_FDCWD */
    uid_t uid;
    bool exempt;
    int64_t count_from;
    struct job job; /* the identity, the limit and the client of each step */
};

struct target {
    struct pin_request request;
    int parent;              /* O_PATH, the directory that holds `name` */
    int object;              /* O_PATH, what `name` led to; kept only for a mount */
    char name[NAME_MAX + 2]; /* after a slash, to suit name_of() */
    struct mount mount;      /* the one that `object` is on */
    struct facts_message facts;
};

/* Reports failure in facts.step and facts.error. */
void pin_target(struct target *target, const char *path, const struct pin_request *request);

/* Opens what the pinned name leads to now. Returns the descriptor, or -1 with errno. */
int open_top(const struct target *target);

/* ESTALE if the object's path is no longer the one in the facts. */
int check_unmoved(const struct target *target);

/* Gathers the facts anew. ESTALE if the object has been moved or covered. */
int renew_facts(struct target *target);

/* ---- confine.c: the one way to start the CLI, for a single call or to stay resident ---- */

/* Exit statuses that tell why the CLI did not start. */
enum start_failure {
    START_FILES = 120,
    START_ACCOUNT,
    START_TRACEABLE,
    START_CONFINE,
    START_FILTER,
    START_EXEC
};

/* This thread's capabilities. Both return 0, or -1 with errno. */
int get_capabilities(uint64_t *permitted);
int set_capabilities(uint64_t effective, uint64_t permitted);

/* CLI_HINT stays the caller, to see their processes. It decides nothing, and only words a hint. */
enum cli_mode { CLI_RESIDENT, CLI_FRESH, CLI_HINT };

struct cli_start {
    enum cli_mode mode;
    int link;                 /* becomes descriptor 3 */
    bool separate;            /* there is privilege to protect from the caller */
    const char *idle_seconds; /* for the resident */
    bool for_root;            /* it has to be protected from the other CLIs too */
    uid_t caller;             /* whom it runs as if the account cannot be entered */
};

/* Returns only if it fails. */
enum start_failure become_cli(const struct cli_start *start);
