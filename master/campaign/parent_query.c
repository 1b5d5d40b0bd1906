#include "master/campaign/parent_query.h"

#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "master/dns/question.h"
#include "master/dns/record.h"

enum {
    DNS_PORT = 53,
    UDP_TRIES = 4,
    UDP_WAIT_MS = 750,
    TCP_WAIT_MS = 4000,
    /* Some servers leave out glue that does not fit, without setting TC (RFC 9471, 2). */
    NEARLY_FULL = 1232 - 256,
    PLAIN_NEARLY_FULL = 512 - 256,
    LENGTH_SIZE = 2,
    ID_SIZE = 2,
    READ_SIZE = 4096,
};

struct parent_query {
    uv_timer_t timer;
    uv_udp_t udp;
    uv_tcp_t tcp;
    uv_connect_t connect;
    uv_write_t write;
    unsigned open_handles;
    unsigned tries;
    struct arena arena;
    struct sockaddr_storage server;
    struct question question;
    struct buffer frame;    /* the query, after its length */
    struct buffer stream;   /* what has been read */
    struct buffer fallback; /* an answer over UDP that will do if TCP fails */
    parent_query_callback *callback;
    void *context;
};

static void on_closed(uv_handle_t *handle)
{
    struct parent_query *query = handle->data;
    if (--query->open_handles == 0) {
        arena_free(&query->arena);
        buffer_free(&query->frame);
        buffer_free(&query->stream);
        buffer_free(&query->fallback);
        free(query);
    }
}

void parent_query_cancel(struct parent_query *query)
{
    query->callback = NULL;
    uv_close((uv_handle_t *)&query->timer, on_closed);
    uv_close((uv_handle_t *)&query->udp, on_closed);
    uv_close((uv_handle_t *)&query->tcp, on_closed);
}

static void finish(struct parent_query *query, uint8_t *response, size_t size, const char *failure)
{
    parent_query_callback *callback = query->callback;
    if (callback == NULL) {
        return;
    }
    if (response != NULL) {
        memset(response, 0, ID_SIZE);
    }
    parent_query_cancel(query);
    callback(query->context, response, size, failure);
}

static void fail_over_tcp(struct parent_query *query, const char *why)
{
    if (query->fallback.size > 0) {
        finish(query, query->fallback.data, query->fallback.size, NULL);
    } else {
        finish(query, NULL, 0, arena_format(&query->arena, "truncated, and over TCP: %s", why));
    }
}

static bool is_response(const struct parent_query *query, const uint8_t *bytes, size_t size)
{
    const uint8_t *sent = query->frame.data + LENGTH_SIZE;
    return size >= WIRE_HEADER_SIZE && memcmp(bytes, sent, ID_SIZE) == 0 &&
           wire_match_response(sent, query->frame.size - LENGTH_SIZE, bytes, size) != WIRE_STRAY;
}

static void give_room(uv_handle_t *handle, size_t suggested, uv_buf_t *room)
{
    (void)suggested;
    struct parent_query *query = handle->data;
    *room = uv_buf_init((char *)buffer_reserve(&query->stream, READ_SIZE), READ_SIZE);
}

static void on_tcp_read(uv_stream_t *tcp, ssize_t size, const uv_buf_t *room)
{
    (void)room;
    struct parent_query *query = tcp->data;
    if (size < 0) {
        fail_over_tcp(query, size == UV_EOF ? "closed without an answer" : uv_strerror((int)size));
        return;
    }
    query->stream.size += (size_t)size;
    struct cursor cursor = cursor_over(query->stream.data, query->stream.size);
    const size_t length = cursor_u16(&cursor);
    const uint8_t *response = cursor_take(&cursor, length);
    if (response != NULL && is_response(query, response, length)) {
        finish(query, query->stream.data + LENGTH_SIZE, length, NULL);
    } else if (response != NULL) {
        fail_over_tcp(query, "an answer to another question");
    }
}

static void on_connected(uv_connect_t *connect, int status)
{
    struct parent_query *query = connect->handle->data;
    const uv_buf_t frame = uv_buf_init((char *)query->frame.data, (unsigned)query->frame.size);
    status = status == 0 ? uv_write(&query->write, connect->handle, &frame, 1, NULL) : status;
    status = status == 0 ? uv_read_start(connect->handle, give_room, on_tcp_read) : status;
    if (status != 0) {
        fail_over_tcp(query, uv_strerror(status));
    }
}

static void on_tcp_timeout(uv_timer_t *timer)
{
    fail_over_tcp(timer->data, "no answer");
}

static void ask_over_tcp(struct parent_query *query)
{
    uv_udp_recv_stop(&query->udp);
    uv_timer_start(&query->timer, on_tcp_timeout, TCP_WAIT_MS, 0);
    const int status = uv_tcp_connect(&query->connect, &query->tcp,
                                      (struct sockaddr *)&query->server, on_connected);
    if (status != 0) {
        fail_over_tcp(query, uv_strerror(status));
    }
}

static int make_frame(struct parent_query *query)
{
    size_t size = 0;
    const uint8_t *wire = question_wire(&query->arena, &query->question, &size);
    query->frame.size = 0;
    buffer_add_u16(&query->frame, (uint16_t)size);
    buffer_add(&query->frame, wire, size);
    return uv_random(NULL, NULL, query->frame.data + LENGTH_SIZE, ID_SIZE, 0, NULL);
}

static void send_datagram(struct parent_query *query, int status)
{
    const uv_buf_t datagram = uv_buf_init((char *)query->frame.data + LENGTH_SIZE,
                                          (unsigned)(query->frame.size - LENGTH_SIZE));
    status = status == 0 ? uv_udp_try_send(&query->udp, &datagram, 1, NULL) : status;
    if (status < 0 && status != UV_EAGAIN) {
        finish(query, NULL, 0, uv_strerror(status));
    }
}

static void on_datagram(uv_udp_t *udp, ssize_t size, const uv_buf_t *room,
                        const struct sockaddr *sender, unsigned flags)
{
    (void)sender;
    struct parent_query *query = udp->data;
    uint8_t *response = (uint8_t *)room->base;
    if (size < 0) {
        finish(query, NULL, 0, uv_strerror((int)size));
    }
    if (size < 0 || !is_response(query, response, (size_t)size)) {
        return;
    }
    struct cursor cursor = cursor_over(response, (size_t)size);
    struct wire_header header;
    wire_read_header(&cursor, &header);
    const bool edns = query->question.shape != SHAPE_PLAIN;
    if ((header.flags & WIRE_RCODE) == LDNS_RCODE_FORMERR && edns) {
        query->question.shape = SHAPE_PLAIN;
        send_datagram(query, make_frame(query));
    } else if ((header.flags & WIRE_TC) != 0 || (flags & UV_UDP_PARTIAL) != 0) {
        ask_over_tcp(query);
    } else if (size > (edns ? NEARLY_FULL : PLAIN_NEARLY_FULL) &&
               query->question.type == LDNS_RR_TYPE_NS) {
        buffer_add(&query->fallback, response, (size_t)size);
        ask_over_tcp(query);
    } else {
        finish(query, response, (size_t)size, NULL);
    }
}

static int open_udp(struct parent_query *query)
{
    int status = make_frame(query);
    status = status == 0 ? uv_udp_connect(&query->udp, (struct sockaddr *)&query->server) : status;
    return status == 0 ? uv_udp_recv_start(&query->udp, give_room, on_datagram) : status;
}

static void on_udp_timer(uv_timer_t *timer)
{
    struct parent_query *query = timer->data;
    if (query->tries++ == UDP_TRIES) {
        finish(query, NULL, 0, "no answer");
    } else {
        send_datagram(query, query->tries == 1 ? open_udp(query) : 0);
    }
}

struct parent_query *parent_query_start(uv_loop_t *loop, const struct address *address,
                                        const char *name, uint16_t type,
                                        parent_query_callback *callback, void *context)
{
    struct parent_query *query = alloc_array(1, sizeof(*query));
    query->question = (struct question){.name = arena_string(&query->arena, name), .type = type};
    query->callback = callback;
    query->context = context;
    address_to_socket(address, DNS_PORT, &query->server);
    /* None of these can fail: the sockets are made when they are first used. */
    uv_timer_init(loop, &query->timer);
    uv_udp_init(loop, &query->udp);
    uv_tcp_init(loop, &query->tcp);
    query->timer.data = query->udp.data = query->tcp.data = query;
    query->open_handles = 3;
    uv_timer_start(&query->timer, on_udp_timer, 0, UDP_WAIT_MS);
    return query;
}
