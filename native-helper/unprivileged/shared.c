/* The helper's own code, from common/, so that both sides speak and see alike. */
#include "calls.h"

static long send_message(const struct argument *given) {
    return -send_packet(given[0].number, given[1].bytes, given[1].size, given[2].number);
}

static long receive_message(const struct argument *given) {
    int fd = -1;
    if (given[2].size < sizeof fd)
        return -ERANGE;
    long size = checked(receive_packet(given[0].number, given[1].bytes, given[1].size, &fd));
    (void)deliver(&given[2], &fd, sizeof fd);
    return size;
}

static long view(const struct argument *given) {
    (void)given;
    return policy_view();
}

static long mount_id(const struct argument *given) {
    return mount_id_of(given[0].number);
}

static long mount_kind(const struct argument *given) {
    struct mount mount;
    int error = mount_of(given[0].number, &mount);
    return error ? -error : (long)mount.kind;
}

static long inspect(const struct argument *given) {
    static struct target target;
    struct pin_request request = {.purpose = given[1].number, .start = AT_FDCWD, .uid = getuid()};
    request.exempt = request.uid == 0;
    request.job.limit_ms = given[3].number;
    pin_target(&target, given[0].bytes, &request);
    close_fd(&target.parent);
    close_fd(&target.object);
    target.facts.header = (struct header){TYPE_FACTS, BUILD_VERSION};
    return deliver(&given[2], &target.facts, sizeof target.facts);
}

const struct call SHARED_CALLS[] = {
    {"send", "ndn", send_message},
    {"receive", "nrr", receive_message},
    {"view", "", view},
    {"mountId", "n", mount_id},
    {"mountKind", "n", mount_kind},
    {"inspect", "tnrn", inspect},
    {0},
};
