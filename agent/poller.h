/* The measurement sockets, in one epoll set that the loop watches. A uv_poll_t for each would cost
 * six system calls a query where this costs one. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <uv.h>

#include "common/error.h"

/* Closing `fd` ends the watch, but the struct must last to the end of the loop's turn. */
struct poller_watch {
    int fd;
    uint32_t events; /* EPOLLIN, EPOLLOUT or 0; errors come with either */
    void (*ready)(void *context);
    void *context;
};

struct poller;

MUST_USE struct poller *poller_new(uv_loop_t *loop, struct error *error);
NEVER_NULL uv_loop_t *poller_loop(const struct poller *poller);
/* False sets errno. Stopping, with 0, cannot fail. */
bool poller_set(struct poller *poller, struct poller_watch *watch, uint32_t events);
/* The memory is freed as the loop runs on. */
void poller_close(struct poller *poller);
