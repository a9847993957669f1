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

/* False if a hard limit stays above the caller's. */
bool restore_limits(void);

/* ---- identity.c: whose rights we use at any moment ---- */

/* Keeps only the capabilities that the core needs, and `more`. Continues AS_CALLER. */
void take_on_identity(struct caller *whose, uint64_t more);

/* Dies if the change fails. */
void act(enum role role);

/* For a job's `enter`: each takes on its role, in the caller's namespaces. */
int enter_as_caller(void);
int enter_as_mounter(void);
int enter_as_root(void);

/* Runs a step that cannot block, in the caller's namespaces, and AS_ROOT if that is elsewhere. */
int run_inside(int (*step)(void *context), void *context);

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

/* Adds nosuid and nodev to root's plan, unless root asked to do without and mounts for itself. */
void restrain_plan(const struct caller *caller, struct mount_message *plan);

/* ---- cli.c: the link to the CLI ---- */

/* A stalled resident costs a call this much; a started CLI may have names to look up. */
enum { RESIDENT_PATIENCE_MS = 200, CLI_PATIENCE_MS = 10000 };

struct cli {
    int link, patience_ms;
    pid_t child;         /* 0 for the resident */
    const char *failure; /* why the last of these functions returned false */
    union order order;   /* the last one received */
    int order_fd;
    size_t text_size; /* of a finish's tail */
};

bool cli_open(struct cli *cli, enum cli_mode mode, const struct caller *caller);

/* Sends a message and waits for an order of an `allowed` type. Dies if another kind arrives. */
bool cli_ask(struct cli *cli, struct header *message, size_t size, int fd, unsigned allowed);

/* The first waits for a started CLI to end, and cannot fail. The second kills it first. */
void cli_hang_up(struct cli *cli);
void cli_close(struct cli *cli);

/* ---- the state of one call ---- */

enum { CLIENT_PATIENCE_MS = 300000 };

struct call {
    struct caller *caller;
    struct cli cli;
    struct target target;
    int64_t pinned_at_ms;
    struct mount_message plan;
    struct outcome_message outcome;
    int client, device, locks;
    bool greeted;       /* a --sync-init client has the device, and waits for a result */
    bool direct;        /* only mount(2) is to be had, which makes and attaches in one step */
    int made;           /* our mount, until it is the client's */
    bool attached;      /* it is in the namespace, or may be */
    struct mount mount; /* what we made, or are to remove */
};

/* ---- consult.c: our side of the conversation ---- */

/* Notes a step's result in the outcome. True if it failed. */
bool fails(struct call *call, int step, int error);

/* Both leave the CLI's decision in call->cli.order: a plan, or a finish. */
void consult(struct call *call);
void consult_again(struct call *call);

/* Reports the outcome. True once the CLI has recorded it and sent its finish. */
bool report(struct call *call);

/* A short conversation of its own, which passes `error` on. True if a finish came. */
bool send_errand(struct call *call, enum errand errand, int64_t error);

/* ---- lock.c: locks between calls; closing call->locks releases them ---- */

/* Call AS_ROOT. A lock that cannot be had in time is done without. */
void lock_counts(struct call *call);

int lock_place(struct call *call);

/* ---- unmount.c ---- */

/* Detaches the mount that the descriptor is the root of. Success may mean only one on top of it. */
int detach_mount(int mount);

/* EBUSY if the table still has call->mount. */
int check_gone(void *call);

/* Removes call->mount from the pinned name. Sets call->outcome. */
void unmount_pinned(struct call *call, bool lazy);

/* ---- create.c: tells the kernel the plan ---- */

/* Makes call->made, which is attached nowhere and ends with its descriptor, or sets call->direct.
 */
int create_mount(struct call *call);

/* Makes the mount with mount(2), on top of whatever `place` leads to. */
int mount_on(const struct call *call, const char *place);

/* ---- direct.c ---- */

/* Call AS_ROOT. Mounts on the pinned object, and sets call->made if it then finds the mount. */
int mount_directly(struct call *call);

/* ---- attach.c: call these AS_ROOT; the first two set call->outcome and say if all is well ---- */

bool reserve_place(struct call *call);
bool attach_mount(struct call *call);

/* Undoes all of a mount. If it stays attached, call->outcome.left says why. */
void take_back(struct call *call);

/* ---- prepare.c ---- */

/* All that comes before the record. Ends AS_ROOT, with call->outcome set or the CLI's refusal. */
void prepare_mount(struct call *call);

/* ---- call.c: one call, from start to end ---- */

/* Returns the exit status. */
int serve_call(struct caller *caller);
