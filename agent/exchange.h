/* One query, alone on its socket, from the first datagram or SYN to a response or an error. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "agent/poller.h"
#include "proto/proto.h"

struct exchange_handlers {
    /* False leaves what has come in the socket, and stops the clock, until exchange_resume. */
    bool (*may_read)(void *context);
    /* Offers a TCP connection that has just carried a sound exchange. True takes it. */
    bool (*take_connection)(void *context, int fd);
    /* The last event; the exchange frees itself. `batch` and `index` are left to the handler. */
    void (*done)(void *context, struct proto_result *result);
};

struct exchange;

/* Copies a query that the policy has passed, and calls no handler. NULL, with nothing sent, while
 * the node is short of sockets. It takes over `connection`, an earlier exchange's, unless that is
 * -1. Only an answer counts there: otherwise the exchange starts over with a new connection. */
MUST_USE struct exchange *exchange_start(struct poller *poller, const struct proto_query *query,
                                         uint32_t timeout_ms, int connection,
                                         const struct exchange_handlers *handlers, void *context);
/* May call the handlers. */
void exchange_resume(struct exchange *exchange);
/* Frees the exchange with no further event. */
void exchange_cancel(struct exchange *exchange);
