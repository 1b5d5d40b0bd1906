/* A transport that works through another, and passes on whatever it does not handle itself. */
#pragma once

#include <uv.h>

#include "master/fleet/transport.h"

/* The first member of a struct on the heap, which closing frees. */
struct wrapper {
    struct transport transport;
    struct transport *inner; /* may be NULL */
    uv_idle_t reaper; /* never started: closing it puts off the freeing until callers are out */
};

void wrapper_init(struct wrapper *wrapper, uv_loop_t *loop, const struct transport_owner *owner);
/* For the inner transport. The context of its events is the wrapper. */
struct transport_owner wrapper_as_owner(struct wrapper *wrapper,
                                        void (*on_end)(void *, const struct transport_end *));
void wrapper_close_inner(struct wrapper *wrapper);
void wrapper_close(struct transport *transport);
