#include "service.h"

bool decode_request(struct request *request, size_t size, struct caller *caller) {
    static char *words[WIRE_ARGUMENTS_MAX + 1];
    if (size <= offsetof(struct request, arguments) || size > sizeof *request)
        return false;
    size_t length = size - offsetof(struct request, arguments);
    if (request->version != WIRE_VERSION ||
        !memchr(request->comm_fd, '\0', sizeof request->comm_fd))
        return false;
    if (request->arguments[0] == '\0' || request->arguments[length - 1] != '\0')
        return false;
    int count = 0;
    for (size_t at = 0; at < length; at += strlen(request->arguments + at) + 1)
        words[count++] = request->arguments + at;
    words[count] = NULL;
    caller->argc = count;
    caller->argv = words;
    caller->comm_fd = request->comm_fd;
    return true;
}
