/* What is known of one exchange. exchange.c keeps its clock, and udp.c and tcp.c move its bytes. */
#pragma once

#include "agent/exchange.h"
#include "common/buffer.h"

enum { TCP_LENGTH_SIZE = 2 };

struct exchange {
    const struct exchange_handlers *handlers;
    void *context;
    struct address target;

    uv_timer_t timer;
    uint32_t timeout_ms;
    uint8_t period;        /* of the timeout; see exchange.c */
    uint64_t started_ns;   /* moved forward by the time spent on hold */
    uint64_t held_ns;      /* when the hold began */
    uint64_t held_left_ms; /* of the period, at that moment */

    struct poller *poller;
    struct poller_watch socket; /* its fd is -1 between connections */

    bool tcp;
    bool truncated;
    bool finished; /* the result is known */
    uint8_t datagrams;
    uint8_t connections;
    const char *error;      /* what to report if nothing more happens; NULL once answered */
    int error_code;         /* an errno that takes the place of `error` */
    struct buffer response; /* the best so far */

    bool keep_truncated;
    struct buffer truncated_response;
    bool any_source; /* the UDP socket is not connected */
    struct buffer foreign_response;
    struct address foreign_source;

    bool axfr; /* the first message ends the exchange and its connection */

    bool inherited;         /* this connection was an earlier exchange's */
    size_t sent;            /* of `framed`, on this connection */
    struct buffer received; /* on this connection, and not yet a whole message */

    size_t query_size;
    uint8_t framed[]; /* the query behind its TCP length */
};

static inline const uint8_t *exchange_query(const struct exchange *exchange)
{
    return exchange->framed + TCP_LENGTH_SIZE;
}

/* Records what a message means, and says whether it was truncated or ended the exchange. */
bool exchange_take_reply(struct exchange *exchange, const uint8_t *reply, size_t size);
void exchange_fail(struct exchange *exchange, int code);
/* Takes over a result of network_connect. */
void exchange_open_socket(struct exchange *exchange, int fd);
void exchange_close_socket(struct exchange *exchange);
