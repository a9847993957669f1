/*
 * What the setuid helper shares with the unprivileged programs, so that `fusegate check` sees the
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

/* Neither blocks, and `fd` is -1 for none. The second returns the size, or -1 with errno. */
int send_packet(int sock, const void *data, size_t size, int fd);
ssize_t receive_packet(int sock, void *data, size_t size, int *fd);

bool wait_readable(int fd, int limit_ms);

struct fd_name {
    char text[320];
};

/* A path that leads straight to the descriptor, then `rest`, with no second walk. */
struct fd_name name_of(int fd, const char *rest);

/* Where the descriptor is now. ENOSYS means that /proc is missing. */
int real_path(int fd, char path[PATH_MAX]);

/* A number that differs between processes that see different policy files. */
int64_t policy_view(void);

/* ---- apart.c: steps that a filesystem can block for ever ---- */

enum { PATIENCE_MS = 15000, FUSE_PATIENCE_MS = 3000 };

struct job {
    int (*run)(void *context);
    void *context;
    volatile int limit_ms; /* the step may change this while it runs */
    int clone_flags;
    int client; /* if not 0, a socket whose hang-up ends the wait early */
};

/* Returns the step's result, or ETIMEDOUT, EPIPE, or why it could not run. */
int run_apart(struct job *job);

/* ---- mounts.c: what the kernel says about mounts; none of it waits for a filesystem ---- */

struct mount {
    int id, parent;  /* as in mountinfo; reused as soon as a mount is gone */
    uint64_t unique; /* never reused; 0 where the kernel has no such id to give */
    unsigned major, minor;
    enum kind kind;
    int64_t owner; /* -1 unless it is FUSE */
    bool allow_other, default_permissions;
};

struct census {
    int64_t all, own;
    bool exact; /* if not, both numbers are upper bounds */
};

bool root_is_in_namespace(void);

/* The id of the mount that the descriptor is on, or -1. */
int mount_id_of(int fd);

/*
 * The first sets only the ids, and FUSE tells the unique one only to the mount's owner. The second
 * sets the rest, and gives ENOENT for a mount that is not in this namespace. The third does both.
 */
int mount_identify(int fd, struct mount *mount);
int mount_refresh(struct mount *mount);
int mount_of(int fd, struct mount *mount);

/* Counts `fuse` mounts, unless the mounts of all types are fewer than `from` yet over `few`. */
int count_mounts(uid_t uid, int64_t from, int64_t few, struct census *census);

/* ---- pin.c: resolves a path once, with the current identity, and gathers the facts ---- */

struct target {
    enum purpose purpose;
    int parent;              /* O_PATH, the directory that holds `name` */
    int object;              /* O_PATH, what `name` led to; kept only for a mount */
    char name[NAME_MAX + 2]; /* after a slash, to suit name_of() */
    struct mount mount;      /* the one that `object` is on */
    struct facts_message facts;
};

/* These two report failure in facts.step and facts.error. */
void pin_target(struct target *target, const char *path, enum purpose purpose);
void count_into_facts(struct target *target, uid_t uid, int64_t from);

/* A step for run_apart(): reads type, owner, filesystem and permissions of the object. */
int examine_target(void *target);

/* ---- confine.c: the one way to start the CLI, for a single call or to stay resident ---- */

/* Exit statuses that tell why the CLI did not start. */
enum start_failure { START_FILES = 120, START_ACCOUNT, START_CONFINE, START_EXEC };

/* This thread's capabilities. Both return 0, or -1 with errno. */
int get_capabilities(uint64_t *permitted);
int set_capabilities(uint64_t effective, uint64_t permitted);

/* CLI_HINT stays the caller, to see their processes. It decides nothing, and only words a hint. */
enum cli_mode { CLI_RESIDENT, CLI_FRESH, CLI_HINT };

struct cli_start {
    enum cli_mode mode;
    int link;                 /* becomes descriptor 3 */
    bool separate;            /* there is privilege to protect, so the account is a must */
    const char *idle_seconds; /* for the resident */
};

/* Returns only if it fails. */
enum start_failure become_cli(const struct cli_start *start);
