#include "master/fleet/watch.h"

#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "common/alloc.h"

struct watch {
    uv_poll_t poll;
    int fd;
    int events;
    watch_callback *callback;
    void *context;
};

struct watch *watch_new(uv_loop_t *loop, int fd, watch_callback *callback, void *context)
{
    struct watch *watch = alloc_array(1, sizeof(*watch));
    *watch = (struct watch){.fd = fd, .callback = callback, .context = context};
    /* For a new pipe or socket this fails only when the kernel is out of memory. */
    if (uv_poll_init(loop, &watch->poll, fd) != 0) {
        alloc_failed();
    }
    watch->poll.data = watch;
    return watch;
}

int watch_fd(const struct watch *watch)
{
    return watch->fd;
}

static void on_poll(uv_poll_t *poll, int status, int events)
{
    (void)events;
    struct watch *watch = poll->data;
    /* libuv calls every socket error UV_EBADF, and stops the handle. */
    if (status < 0) {
        watch->events = 0;
    }
    watch->callback(watch->context);
}

void watch_for(struct watch *watch, int events)
{
    if (events != watch->events) {
        watch->events = events;
        uv_poll_start(&watch->poll, events, on_poll);
    }
}

size_t watch_unread(const struct watch *watch)
{
    int size = 0;
    return ioctl(watch->fd, FIONREAD, &size) == 0 && size > 0 ? (size_t)size : 0;
}

static void free_watch(uv_handle_t *poll)
{
    free(poll->data);
}

int watch_release(struct watch *watch)
{
    uv_close((uv_handle_t *)&watch->poll, free_watch);
    return watch->fd;
}

void watch_close(struct watch **watch)
{
    if (*watch != NULL) {
        /* In this order: libuv may abort if a descriptor is closed while it is polled. */
        close(watch_release(*watch));
        *watch = NULL;
    }
}
