#include "agent/exchange.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/random.h>

#include "agent/exchange_state.h"
#include "agent/tcp.h"
#include "agent/udp.h"
#include "common/alloc.h"
#include "common/log.h"
#include "common/network.h"

/* The timeout is cut into six periods, of 1.0, 1.1, ... 1.5 s when it is 7.5 s, and over UDP each
 * begins with a datagram. Each is timed from its own beginning, so that a node that stalls loses
 * one period at most, and does not blame the server for its own delay. */
static const uint8_t period_starts[] = {0, 10, 21, 33, 46, 60, 75};
enum { PERIODS = COUNT_OF(period_starts) - 1 };

static uint64_t period_ms(const struct exchange *exchange)
{
    const uint64_t timeout = exchange->timeout_ms;
    const uint64_t whole = period_starts[PERIODS];
    return timeout * period_starts[exchange->period + 1] / whole -
           timeout * period_starts[exchange->period] / whole;
}

static uint16_t draw_id(void)
{
    static uint16_t pool[128]; /* getrandom never returns fewer than 256 bytes */
    static size_t left;
    while (left == 0) {
        if (getrandom(pool, sizeof(pool), 0) == sizeof(pool)) {
            left = COUNT_OF(pool);
        } else if (errno != EINTR) {
            log_line("cannot draw a query ID: %s", strerror(errno));
            abort();
        }
    }
    return pool[--left];
}

static void free_exchange(uv_handle_t *timer)
{
    free(timer->data);
}

void exchange_cancel(struct exchange *exchange)
{
    exchange_close_socket(exchange);
    buffer_free(&exchange->response);
    buffer_free(&exchange->truncated_response);
    buffer_free(&exchange->foreign_response);
    buffer_free(&exchange->received);
    uv_close((uv_handle_t *)&exchange->timer, free_exchange);
}

static bool is_answered(const struct exchange *exchange)
{
    return exchange->finished && exchange->error == NULL && exchange->error_code == 0;
}

static void offer_connection(struct exchange *exchange)
{
    if (exchange->tcp && !exchange->axfr && is_answered(exchange) && exchange->received.size == 0 &&
        exchange->handlers->take_connection(exchange->context, exchange->socket.fd)) {
        poller_set(exchange->poller, &exchange->socket, 0);
        exchange->socket.fd = -1;
    }
}

static void report(struct exchange *exchange)
{
    const uint64_t rtt_us = (uv_hrtime() - exchange->started_ns) / 1000;
    const uint8_t *query = exchange_query(exchange);
    struct proto_result result = {
        .message_id = (uint16_t)(query[0] << 8 | query[1]),
        .tcp = exchange->tcp,
        .truncated = exchange->truncated,
        .attempts = (uint8_t)(exchange->datagrams + exchange->connections),
        .rtt_us = rtt_us < UINT32_MAX ? (uint32_t)rtt_us : UINT32_MAX,
        .error = exchange->error_code != 0 ? network_error_text(exchange->error_code, exchange->tcp)
                                           : exchange->error,
        .response = exchange->response.data,
        .response_size = exchange->response.size,
        .truncated_response = exchange->truncated_response.data,
        .truncated_size = exchange->truncated_response.size,
        .foreign_response = exchange->foreign_response.data,
        .foreign_size = exchange->foreign_response.size,
        .foreign_source = exchange->foreign_source,
    };
    offer_connection(exchange);
    exchange->handlers->done(exchange->context, &result);
    exchange_cancel(exchange);
}

static void on_period_end(uv_timer_t *timer);

static void start_timer(struct exchange *exchange, uint64_t delay_ms)
{
    uv_update_time(exchange->timer.loop);
    uv_timer_start(&exchange->timer, on_period_end, delay_ms, 0);
}

/* A server need not take a second query on a connection, so it is not blamed for one. */
static void start_over(struct exchange *exchange)
{
    exchange_close_socket(exchange);
    exchange->inherited = exchange->finished = false;
    exchange->connections = 0;
    exchange->response.size = 0;
    exchange->started_ns = uv_hrtime();
    tcp_connect(exchange);
    start_timer(exchange, period_ms(exchange));
}

static void watch(struct exchange *exchange)
{
    const uint32_t events = tcp_is_sending(exchange) ? EPOLLOUT : EPOLLIN;
    if (!exchange->finished && exchange->socket.fd >= 0 &&
        !poller_set(exchange->poller, &exchange->socket, events)) {
        exchange_fail(exchange, errno);
    }
}

/* False when the exchange is over. */
static bool carry_on(struct exchange *exchange)
{
    if (exchange->inherited && (exchange->finished || exchange->socket.fd < 0) &&
        !is_answered(exchange)) {
        start_over(exchange);
    }
    watch(exchange);
    const bool finished = exchange->finished;
    if (finished) {
        report(exchange);
    }
    return !finished;
}

static void hold(struct exchange *exchange)
{
    exchange->held_ns = uv_hrtime();
    exchange->held_left_ms = uv_timer_get_due_in(&exchange->timer);
    uv_timer_stop(&exchange->timer);
    poller_set(exchange->poller, &exchange->socket, 0);
}

/* Does what the socket is ready for. False when the exchange is then over, or on hold. */
static bool advance(struct exchange *exchange)
{
    if (exchange->finished || exchange->socket.fd < 0) {
        /* Nothing to ask of a socket. */
    } else if (tcp_is_sending(exchange)) {
        tcp_send(exchange);
    } else if (!exchange->handlers->may_read(exchange->context)) {
        hold(exchange);
        return false;
    } else if (exchange->tcp) {
        tcp_receive(exchange);
    } else {
        udp_receive(exchange);
    }
    return carry_on(exchange);
}

static void on_ready(void *exchange)
{
    advance(exchange);
}

static void on_period_end(uv_timer_t *timer)
{
    struct exchange *exchange = timer->data;
    const bool was_inherited = exchange->inherited;
    /* Timers run before sockets, so on a starved node the response may be waiting already. */
    if (!advance(exchange)) {
        return;
    }
    if (was_inherited) {
        if (exchange->inherited) {
            start_over(exchange);
        }
        carry_on(exchange);
        return;
    }
    if (++exchange->period == PERIODS) {
        exchange->finished = true;
    } else if (!exchange->tcp) {
        udp_send(exchange);
    } else if (exchange->socket.fd < 0) {
        tcp_connect(exchange);
    }
    if (carry_on(exchange)) {
        start_timer(exchange, period_ms(exchange));
    }
}

void exchange_resume(struct exchange *exchange)
{
    exchange->started_ns += uv_hrtime() - exchange->held_ns;
    start_timer(exchange, exchange->held_left_ms);
    advance(exchange);
}

static struct exchange *new_exchange(struct poller *poller, const struct proto_query *query)
{
    struct exchange *exchange =
        alloc_array(1, sizeof(*exchange) + TCP_LENGTH_SIZE + query->wire_size);
    exchange->target = query->target;
    exchange->keep_truncated = query->keep_truncated;
    exchange->any_source = query->any_source;
    exchange->axfr = query->axfr;
    exchange->poller = poller;
    exchange->socket = (struct poller_watch){.fd = -1, .ready = on_ready, .context = exchange};
    exchange->error = "timeout";
    exchange->query_size = query->wire_size;

    const uint16_t length_and_id[] = {htons((uint16_t)query->wire_size), draw_id()};
    memcpy(exchange->framed + TCP_LENGTH_SIZE, query->wire, query->wire_size);
    memcpy(exchange->framed, length_and_id, sizeof(length_and_id));

    uv_timer_init(poller_loop(poller), &exchange->timer);
    exchange->timer.data = exchange;
    return exchange;
}

static int open_socket(const struct proto_query *query)
{
    return query->any_source && !query->tcp ? network_open_unconnected(&query->target)
                                            : network_connect(&query->target, query->tcp);
}

struct exchange *exchange_start(struct poller *poller, const struct proto_query *query,
                                uint32_t timeout_ms, int connection,
                                const struct exchange_handlers *handlers, void *context)
{
    const uint64_t now = uv_hrtime();
    const int fd = connection >= 0 ? connection : open_socket(query);
    if (fd < 0 && network_is_short(-fd)) {
        return NULL;
    }
    struct exchange *exchange = new_exchange(poller, query);
    exchange->handlers = handlers;
    exchange->context = context;
    exchange->timeout_ms = timeout_ms;
    exchange->started_ns = now;
    exchange->inherited = connection >= 0;
    if (query->tcp) {
        tcp_begin(exchange, fd);
    } else {
        exchange_open_socket(exchange, fd);
        udp_send(exchange);
    }
    watch(exchange);
    start_timer(exchange, exchange->finished ? 0 : period_ms(exchange));
    return exchange;
}
