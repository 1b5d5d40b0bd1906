#include "agent/exchange_state.h"

#include <unistd.h>

#include "agent/reply.h"

void exchange_fail(struct exchange *exchange, int code)
{
    exchange->error_code = code;
    exchange->finished = true;
}

bool exchange_take_reply(struct exchange *exchange, const uint8_t *reply, size_t size)
{
    const enum reply_kind kind =
        reply_classify(exchange_query(exchange), exchange->query_size, reply, size, exchange->tcp);
    if (kind == REPLY_STRAY) {
        return false;
    }
    exchange->response.size = 0;
    buffer_add(&exchange->response, reply, size);
    exchange->error_code = 0;
    if (kind == REPLY_TRUNCATED) {
        exchange->truncated = true;
        if (exchange->keep_truncated) {
            buffer_add(&exchange->truncated_response, reply, size);
        }
        return true;
    }
    exchange->error = kind == REPLY_VALID ? NULL : "malformed response";
    /* Anybody can send a datagram, but what comes over a connection is the server's last word. */
    exchange->finished = kind == REPLY_VALID || exchange->tcp;
    return exchange->finished;
}

void exchange_open_socket(struct exchange *exchange, int fd)
{
    if (fd < 0) {
        exchange_fail(exchange, -fd);
    } else {
        exchange->socket.fd = fd;
    }
}

void exchange_close_socket(struct exchange *exchange)
{
    if (exchange->socket.fd >= 0) {
        close(exchange->socket.fd);
    }
    exchange->socket.fd = -1;
    exchange->socket.events = 0;
}
