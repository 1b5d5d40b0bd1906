#include "master/fleet/descriptor.h"

#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "common/alloc.h"

struct descriptor {
    uv_poll_t poll;
    int fd;
    int events;
    descriptor_callback *callback;
    void *context;
};

struct descriptor *descriptor_new(uv_loop_t *loop, int fd, descriptor_callback *callback,
                                  void *context)
{
    struct descriptor *descriptor = alloc_array(1, sizeof(*descriptor));
    *descriptor = (struct descriptor){.fd = fd, .callback = callback, .context = context};
    /* For a new pipe or socket this fails only when the kernel is out of memory. */
    if (uv_poll_init(loop, &descriptor->poll, fd) != 0) {
        alloc_failed();
    }
    descriptor->poll.data = descriptor;
    return descriptor;
}

int descriptor_fd(const struct descriptor *descriptor)
{
    return descriptor->fd;
}

static void on_poll(uv_poll_t *poll, int status, int events)
{
    (void)events;
    struct descriptor *descriptor = poll->data;
    /* libuv calls every socket error UV_EBADF, and stops the handle. */
    if (status < 0) {
        descriptor->events = 0;
    }
    descriptor->callback(descriptor->context);
}

void descriptor_await(struct descriptor *descriptor, int events)
{
    if (events != descriptor->events) {
        descriptor->events = events;
        uv_poll_start(&descriptor->poll, events, on_poll);
    }
}

size_t descriptor_unread(const struct descriptor *descriptor)
{
    int size = 0;
    return ioctl(descriptor->fd, FIONREAD, &size) == 0 && size > 0 ? (size_t)size : 0;
}

static void free_descriptor(uv_handle_t *poll)
{
    free(poll->data);
}

int descriptor_release(struct descriptor *descriptor)
{
    uv_close((uv_handle_t *)&descriptor->poll, free_descriptor);
    return descriptor->fd;
}

void descriptor_close(struct descriptor **descriptor)
{
    if (*descriptor != NULL) {
        /* In this order: libuv may abort if a descriptor is closed while it is polled. */
        close(descriptor_release(*descriptor));
        *descriptor = NULL;
    }
}
