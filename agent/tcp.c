#include "agent/tcp.h"

#include <errno.h>
#include <string.h>

#include "common/network.h"
#include "common/wire.h"

enum {
    /* A busy server may close a connection unanswered, and expect a retry (RFC 7766, 6.2.4). */
    MAX_CONNECTIONS = 2,
    /* Enough for the largest message, yet a flood of strays cannot keep the loop here. */
    READ_SIZE = 16 * 1024,
    MAX_READS = 8,
};

void tcp_begin(struct exchange *exchange, int fd)
{
    exchange->tcp = true;
    exchange->sent = 0;
    exchange->received.size = 0;
    exchange->error = "timeout while connecting";
    exchange->error_code = 0;
    exchange_open_socket(exchange, fd);
    if (!exchange->finished) {
        exchange->connections++;
    }
}

void tcp_connect(struct exchange *exchange)
{
    const int fd = network_connect(&exchange->target, true);
    if (fd < 0 && network_is_short(-fd)) {
        /* The next period tries again. */
        exchange->tcp = true;
        exchange->error_code = -fd;
        return;
    }
    tcp_begin(exchange, fd);
}

/* `code` is 0 where the server closed it in good order. */
static void lose_connection(struct exchange *exchange, int code)
{
    const bool dropped = code == 0 || code == ECONNRESET || code == EPIPE;
    exchange_close_socket(exchange);
    exchange->error = "connection closed without a response";
    exchange->error_code = code;
    exchange->finished = !dropped || exchange->connections == MAX_CONNECTIONS;
}

bool tcp_is_sending(const struct exchange *exchange)
{
    return exchange->tcp && exchange->sent < TCP_LENGTH_SIZE + exchange->query_size;
}

void tcp_send(struct exchange *exchange)
{
    const size_t left = TCP_LENGTH_SIZE + exchange->query_size - exchange->sent;
    const ssize_t size =
        send(exchange->socket.fd, exchange->framed + exchange->sent, left, MSG_NOSIGNAL);
    if (size >= 0) {
        exchange->sent += (size_t)size;
        exchange->error = "timeout after connecting";
    } else if (errno != EAGAIN && errno != EINTR) {
        lose_connection(exchange, errno);
    }
}

/* The first message can hold the whole of a small zone, so all but its first answer record goes.
 * Compression pointers lead backwards, so what is left still parses. */
static void keep_first_record(struct buffer *message)
{
    enum { COUNTS_AT = 6 };
    struct cursor cursor = cursor_over(message->data, message->size);
    const bool has_answer = wire_skip_to_records(&cursor).records[SECTION_ANSWER] > 0;
    if (has_answer) {
        struct wire_record record;
        wire_read_record(&cursor, &record);
    }
    memset(message->data + COUNTS_AT, 0, WIRE_HEADER_SIZE - COUNTS_AT);
    message->data[COUNTS_AT + 1] = has_answer;
    message->size = cursor.at;
}

static void end_transfer(struct exchange *exchange, const uint8_t *message, size_t size)
{
    if (exchange_take_reply(exchange, message, size) && exchange->error == NULL) {
        keep_first_record(&exchange->response);
        return;
    }
    exchange->response.size = 0;
    exchange->error = "malformed response";
    exchange->error_code = 0;
    exchange->finished = true;
}

static void take_messages(struct exchange *exchange)
{
    struct cursor cursor = cursor_over(exchange->received.data, exchange->received.size);
    size_t taken = 0;
    for (;; taken = cursor.at) {
        const size_t size = cursor_u16(&cursor);
        const uint8_t *message = cursor_take(&cursor, size);
        if (message == NULL) {
            break;
        }
        if (exchange->axfr) {
            end_transfer(exchange, message, size);
            return;
        }
        if (exchange_take_reply(exchange, message, size)) {
            buffer_consume(&exchange->received, cursor.at);
            return;
        }
    }
    buffer_consume(&exchange->received, taken);
    exchange->error = exchange->received.size > 0 ? "timeout in the middle of the response"
                                                  : "timeout after connecting";
}

void tcp_receive(struct exchange *exchange)
{
    static uint8_t bytes[READ_SIZE];
    for (int i = 0; i < MAX_READS && !exchange->finished; i++) {
        const ssize_t size = recv(exchange->socket.fd, bytes, sizeof(bytes), 0);
        if (size < 0 && (errno == EAGAIN || errno == EINTR)) {
            return;
        }
        if (size <= 0) {
            lose_connection(exchange, size < 0 ? errno : 0);
            return;
        }
        buffer_add(&exchange->received, bytes, (size_t)size);
        take_messages(exchange);
    }
}
