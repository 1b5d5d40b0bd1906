/* A TCP connection to whichever address of a host answers first (RFC 8305). */
#pragma once

#include <stdint.h>
#include <uv.h>

#include "common/address.h"

enum {
    /* The sockets that one dial has open at most. */
    DIAL_LANES = 2
};

struct dial;

/* The callee owns `fd`. If that is -1, `failure` says why. The dial is over. */
typedef void dial_callback(void *context, int fd, const char *failure);

/* Copies one or more addresses. Calls back once, from the loop. */
NEVER_NULL struct dial *dial_start(uv_loop_t *loop, const struct address *addresses, size_t count,
                                   uint16_t port, uint32_t timeout_ms, dial_callback *callback,
                                   void *context);
void dial_cancel(struct dial *dial);
