/*
 * Looks up users and groups through NSS. Each look-up has a thread and answers through a pipe, so
 * one that hangs holds up nothing else. The answer is "found", name, id, and for a user gid and
 * home, a line each; or "absent" or "failed".
 */
#include "calls.h"

#include <pthread.h>
#include <pwd.h>

enum { IS_GROUP = 1, BY_ID = 2 };

struct query {
    int kind, answer;
    char key[256];
    char space[1 << 22]; /* room for a group's members; only what is used takes memory */
};

static void *answer_query(void *argument) {
    struct query *query = argument;
    unsigned id = strtoul(query->key, NULL, 10);
    struct passwd user;
    struct passwd *is_user = NULL;
    struct group group;
    struct group *is_group = NULL;
    size_t size = sizeof query->space;
    int error = 0;
    if (query->kind & IS_GROUP)
        error = query->kind & BY_ID ? getgrgid_r(id, &group, query->space, size, &is_group)
                                    : getgrnam_r(query->key, &group, query->space, size, &is_group);
    else
        error = query->kind & BY_ID ? getpwuid_r(id, &user, query->space, size, &is_user)
                                    : getpwnam_r(query->key, &user, query->space, size, &is_user);
    if (is_user)
        dprintf(query->answer, "found\n%s\n%u\n%u\n%s", user.pw_name, user.pw_uid, user.pw_gid,
                user.pw_dir);
    else if (is_group)
        dprintf(query->answer, "found\n%s\n%u", group.gr_name, group.gr_gid);
    else
        dprintf(query->answer, error ? "failed" : "absent");
    close(query->answer);
    free(query);
    return NULL;
}

static long look_up(const struct argument *given) {
    int ends[2] = {-1, -1};
    pthread_t thread;
    struct query *query = malloc(sizeof *query);
    if (query && !pipe2(ends, O_CLOEXEC)) {
        query->kind = given[0].number;
        query->answer = ends[1];
        (void)snprintf(query->key, sizeof query->key, "%s", (char *)given[1].bytes);
        if (!pthread_create(&thread, NULL, answer_query, query) && !pthread_detach(thread))
            return ends[0];
    }
    close_fd(&ends[0]);
    close_fd(&ends[1]);
    free(query);
    return -EAGAIN;
}

const struct call NAME_CALLS[] = {{"lookUp", "nt", look_up}, {0}};
