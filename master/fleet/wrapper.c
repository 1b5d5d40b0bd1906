#include "master/fleet/wrapper.h"

#include <stdlib.h>

static void wake(struct transport *transport)
{
    struct transport *inner = ((struct wrapper *)transport)->inner;
    if (inner != NULL) {
        inner->wake(inner);
    }
}

static void drain(struct transport *transport)
{
    struct transport *inner = ((struct wrapper *)transport)->inner;
    if (inner != NULL) {
        inner->drain(inner);
    }
}

void wrapper_close_inner(struct wrapper *wrapper)
{
    if (wrapper->inner != NULL) {
        wrapper->inner->close(wrapper->inner);
        wrapper->inner = NULL;
    }
}

static void free_wrapper(uv_handle_t *reaper)
{
    free(reaper->data);
}

void wrapper_close(struct transport *transport)
{
    struct wrapper *wrapper = (struct wrapper *)transport;
    wrapper_close_inner(wrapper);
    uv_close((uv_handle_t *)&wrapper->reaper, free_wrapper);
}

void wrapper_init(struct wrapper *wrapper, uv_loop_t *loop, const struct transport_owner *owner)
{
    wrapper->transport =
        (struct transport){.owner = *owner, .wake = wake, .drain = drain, .close = wrapper_close};
    uv_idle_init(loop, &wrapper->reaper);
    wrapper->reaper.data = wrapper;
}

static void pass_stdout(void *context, const uint8_t *bytes, size_t size)
{
    const struct transport_owner *owner = &((struct transport *)context)->owner;
    owner->on_stdout(owner->context, bytes, size);
}

static void pass_stderr(void *context, const uint8_t *bytes, size_t size)
{
    const struct transport_owner *owner = &((struct transport *)context)->owner;
    owner->on_stderr(owner->context, bytes, size);
}

struct transport_owner wrapper_as_owner(struct wrapper *wrapper,
                                        void (*on_end)(void *, const struct transport_end *))
{
    return (struct transport_owner){.context = wrapper,
                                    .outbox = wrapper->transport.owner.outbox,
                                    .trace = wrapper->transport.owner.trace,
                                    .on_stdout = pass_stdout,
                                    .on_stderr = pass_stderr,
                                    .on_end = on_end};
}
