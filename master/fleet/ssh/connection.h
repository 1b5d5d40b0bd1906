/* A libssh2 session whose every read, write and allocation goes through us. That is where most of
 * the library's traps are disarmed. */
#pragma once

#include <libssh2.h>
#include <stdbool.h>
#include <stddef.h>
#include <sys/queue.h>

#include "common/buffer.h"
#include "master/fleet/descriptor.h"

struct ssh_connection {
    LIBSSH2_SESSION *session;
    struct descriptor *descriptor; /* NULL once hung up */
    struct buffer unsent;          /* encrypted */
    size_t allowance;              /* what libssh2 may still read in this turn */
    LIST_HEAD(, ssh_block) blocks; /* the memory that libssh2 holds */
    size_t held;                   /* and its size */
    bool mid_handshake;
    /* Why nothing more will come, or empty. What came before can still be read. */
    char ended[256];
};

/* Takes over the descriptor. The connection must not move. */
void ssh_connection_open(struct ssh_connection *connection, struct descriptor *descriptor);
/* For memory that libssh2 will free. */
NEVER_NULL void *ssh_connection_alloc(struct ssh_connection *connection, size_t size);
/* Sends what the socket takes. */
void ssh_connection_flush(struct ssh_connection *connection);
/* Closes the socket. From then on every libssh2 call fails instead of waiting. */
void ssh_connection_hang_up(struct ssh_connection *connection);
/* Both do nothing to a zeroed connection, which is what this one leaves. */
void ssh_connection_free(struct ssh_connection *connection);
/* Why the last libssh2 call failed. */
const char *ssh_connection_failure(const struct ssh_connection *connection);
