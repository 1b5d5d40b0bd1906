/* A session's two byte streams, over pipes, sockets or files. Writing never blocks, and frames
 * are gathered into few writes: each costs sshd a packet and the master a wake-up. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <uv.h>

#include "proto/proto.h"

/* Called from the loop, never from a channel function. */
struct channel_handlers {
    void (*received)(void *context, const uint8_t *bytes, size_t size);
    /* After channel_has_room was false. */
    void (*room)(void *context);
    /* The peer has left, or a stream has failed with the errno `code`. The handler must call
     * channel_close. */
    void (*ended)(void *context, int code);
    /* The last event. The channel is freed, and its descriptors are the caller's again. */
    void (*closed)(void *context);
};

struct channel;

/* Whether an errno of a read or a write only says that the peer has left. */
bool channel_peer_left(int code);

/* `input` and `output` may be one socket. */
NEVER_NULL struct channel *channel_open(uv_loop_t *loop, int input, int output,
                                        const struct channel_handlers *handlers, void *context);
void channel_send(struct channel *channel, const struct proto_message *message);
/* The bytes that the peer has not taken yet. */
size_t channel_backlog(const struct channel *channel);
bool channel_has_room(const struct channel *channel);
/* Stops reading, and gives the peer a moment to take the backlog. Only `closed` follows. */
void channel_close(struct channel *channel);
