/*
 * The privileged core, from the bottom up: each file calls only those above it on this page.
 * A function that returns an int returns 0 or an errno.
 */
#pragma once

#include "caller.h"

/* ---- fatal.c: how a call ends ---- */

/* What die() prints with and under which name, and what it first runs to undo work under way. */
void die_through(void (*printer)(int fd, const char *text, size_t size), const char *name);
void before_dying(void (*hook)(void));

_Noreturn void die(const char *reason);
_Noreturn void leave(int status);

/* ---- limits.c: resource limits ---- */

void lift_limits(void);
void restore_limits(void);

/* ---- identity.c: whose rights we use at any moment ---- */

/*
 * AS_CALLER has the caller's three uids, so that FUSE and NFS take it for the caller. AS_MOUNTER
 * adds CAP_SYS_ADMIN. AS_ROOT is out of reach of the caller's signals, and walks no path of theirs.
 */
enum role { AS_CALLER, AS_MOUNTER, AS_ROOT };

/* Sets caller->capable, and continues AS_CALLER. */
void take_on_identity(struct caller *whose);

/* Dies if the change fails. */
void act(enum role role);

/* From here on only SIGKILL and SIGSTOP arrive. */
void block_signals(void);

/* ---- message.c: decodes what the CLI sends; pure, so that it can be fuzzed ---- */

#define ALLOW(type) (1U << (type))

union order {
    struct header header;
    struct open_message open;
    struct mount_message mount;
    struct unmount_message unmount;
    struct finish_message finish;
};

/* True if the type is in `allowed`, and size, descriptor and every field are as it requires. */
bool order_is_valid(const union order *order, size_t size, bool with_fd, unsigned allowed);

/* ---- backstop.c: the rules that hold whatever the CLI says ---- */

bool same_object(int pinned, int returned);
bool may_mount(const struct caller *caller, const struct facts_message *facts,
               const struct mount_message *plan);
bool may_unmount(const struct caller *caller, const struct mount *mount);

/* ---- cli.c: the link to the CLI ---- */

/* A stalled resident costs a call this much; a started CLI may have names to look up. */
enum { RESIDENT_PATIENCE_MS = 200, CLI_PATIENCE_MS = 10000 };

struct cli {
    int link, patience_ms;
    pid_t child;         /* 0 for the resident */
    const char *failure; /* why the last of these functions returned false */
    union order order;   /* the last one received */
    int order_fd;
    size_t order_size;
};

bool cli_open(struct cli *cli, enum cli_mode mode, const struct caller *caller);

/* Sends a message and waits for an order of an `allowed` type. Dies if another kind arrives. */
bool cli_ask(struct cli *cli, struct header *message, size_t size, int fd, unsigned allowed);

/* Hangs up, and leaves no process behind. */
void cli_close(struct cli *cli);

/* ---- the state of one call ---- */

enum { CLIENT_PATIENCE_MS = 300000 };

struct call {
    const struct caller *caller;
    struct cli cli;
    struct target target;
    struct mount_message plan;
    struct outcome_message outcome;
    int client, device;
    int made;           /* our mount, until it is the client's */
    bool attached;      /* `made` is in the namespace */
    struct mount mount; /* what we made, or are to remove */
};

/* ---- consult.c: the helper's side of the conversation ---- */

/* Leaves the CLI's decision in call->cli.order: a plan, or a finish. Nothing is done yet. */
void consult(struct call *call);

/* Notes a step's result in the outcome. True if it failed. */
bool fails(struct call *call, int step, int error);

/* Reports the outcome. True once the CLI has recorded it and sent its finish. */
bool report(struct call *call);

/* A short conversation after the main one. True if a finish came. */
bool send_errand(struct call *call, enum errand errand);

/* ---- lock.c: locks between helpers, on single bytes of a file that only root can open ---- */

enum { LOCK_COUNT, LOCK_FIRST_PLACE };

/* Call AS_ROOT. Returns the descriptor, whose closing unlocks, or -1 if there can be none. */
int open_locks(void);
bool take_lock(int locks, off_t byte, int limit_ms);

/* ---- unmount.c, create.c, attach.c: the work ---- */

/* Call AS_MOUNTER. Makes call->made, which is attached nowhere and ends with its descriptor. */
int create_mount(struct call *call);

/* Sets call->outcome. After success, the role is AS_ROOT and signals are held. */
void mount_planned(struct call *call);

/* Removes what mount_planned() made, if anything. Needs CAP_SYS_ADMIN in effect. */
void take_back(struct call *call);

/* Detaches the mount that the descriptor is the root of. */
int detach_mount(int mount);

/* Removes call->mount from the pinned name. Sets call->outcome. */
void unmount_pinned(struct call *call, bool lazy);

/* ---- call.c: one call, from start to end ---- */

/* Returns the exit status. */
int serve_call(const struct caller *caller);
