#include "agent/poller.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "common/alloc.h"

struct poller {
    int fd;
    uv_poll_t poll;
};

static void on_readable(uv_poll_t *poll, int status, int events)
{
    (void)status;
    (void)events;
    const struct poller *poller = poll->data;
    struct epoll_event ready[256];
    const int count = epoll_wait(poller->fd, ready, COUNT_OF(ready), 0);
    for (int i = 0; i < count; i++) {
        const struct poller_watch *watch = ready[i].data.ptr;
        if (watch->events != 0) {
            watch->ready(watch->context);
        }
    }
}

struct poller *poller_new(uv_loop_t *loop, struct error *error)
{
    struct poller *poller = alloc_array(1, sizeof(*poller));
    poller->fd = epoll_create1(EPOLL_CLOEXEC);
    const int status = poller->fd < 0 ? -errno : uv_poll_init(loop, &poller->poll, poller->fd);
    if (status != 0) {
        error_set(error, "cannot watch sockets: %s", strerror(-status));
        if (poller->fd >= 0) {
            close(poller->fd);
        }
        free(poller);
        return NULL;
    }
    poller->poll.data = poller;
    uv_poll_start(&poller->poll, UV_READABLE, on_readable);
    return poller;
}

uv_loop_t *poller_loop(const struct poller *poller)
{
    return poller->poll.loop;
}

bool poller_set(struct poller *poller, struct poller_watch *watch, uint32_t events)
{
    if (events == watch->events) {
        return true;
    }
    const int change = events == 0 ? EPOLL_CTL_DEL : watch->events ? EPOLL_CTL_MOD : EPOLL_CTL_ADD;
    struct epoll_event event = {.events = events, .data.ptr = watch};
    if (epoll_ctl(poller->fd, change, watch->fd, &event) != 0) {
        return false;
    }
    watch->events = events;
    return true;
}

static void free_poller(uv_handle_t *poll)
{
    struct poller *poller = poll->data;
    close(poller->fd);
    free(poller);
}

void poller_close(struct poller *poller)
{
    uv_close((uv_handle_t *)&poller->poll, free_poller);
}
