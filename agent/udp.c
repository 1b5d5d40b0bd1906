#include "agent/udp.h"

#include <errno.h>

#include "agent/reply.h"
#include "agent/tcp.h"
#include "common/network.h"
#include "common/wire.h"

enum {
    /* More than a socket's buffer holds, yet a flood cannot keep the loop here. */
    MAX_READS = 512
};

/* ICMP asked for smaller packets, or the node dropped one: the next datagram may get through. */
static bool is_passing(const struct exchange *exchange, int code)
{
    /* The kernel keeps a router's passing complaints from a connected socket. */
    const bool soft = exchange->any_source && (code == EHOSTUNREACH || code == ENETUNREACH);
    return soft || code == EMSGSIZE || code == EINTR || network_is_short(code);
}

static bool send_query(const struct exchange *exchange)
{
    struct sockaddr_storage peer;
    const socklen_t size = address_to_socket(&exchange->target, DNS_PORT, &peer);
    return sendto(exchange->socket.fd, exchange_query(exchange), exchange->query_size, 0,
                  exchange->any_source ? (const struct sockaddr *)&peer : NULL,
                  exchange->any_source ? size : 0) >= 0;
}

void udp_send(struct exchange *exchange)
{
    if (exchange->finished) {
        return;
    }
    if (send_query(exchange)) {
        exchange->datagrams++;
        exchange->error_code = 0;
    } else if (errno != EPERM && !is_passing(exchange, errno)) {
        exchange_fail(exchange, errno);
    } else if (exchange->datagrams == 0) {
        /* A firewall may drop only some. It is the reason if it never lets one out. */
        exchange->error_code = errno;
    }
}

union peer {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

/* Says whether the wait for datagrams is over, which one from elsewhere never makes it. */
static bool take_datagram(struct exchange *exchange, const union peer *peer,
                          const uint8_t *datagram, size_t size)
{
    if (!exchange->any_source) {
        return exchange_take_reply(exchange, datagram, size);
    }
    struct address source;
    if (!address_from_socket(&peer->any, &source)) {
        return false;
    }
    if (address_compare(&source, &exchange->target) == 0) {
        const in_port_t port = address_is_v6(&source) ? peer->v6.sin6_port : peer->v4.sin_port;
        return ntohs(port) == DNS_PORT && exchange_take_reply(exchange, datagram, size);
    }
    const enum reply_kind kind =
        reply_classify(exchange_query(exchange), exchange->query_size, datagram, size, false);
    if ((kind == REPLY_VALID || kind == REPLY_TRUNCATED) && exchange->foreign_response.size == 0) {
        buffer_add(&exchange->foreign_response, datagram, size);
        exchange->foreign_source = source;
    }
    return false;
}

void udp_receive(struct exchange *exchange)
{
    static uint8_t datagram[WIRE_MAX_MESSAGE];
    for (int i = 0; i < MAX_READS; i++) {
        union peer peer = {.v6 = {0}};
        socklen_t peer_size = sizeof(peer);
        const ssize_t size =
            recvfrom(exchange->socket.fd, datagram, sizeof(datagram), 0, &peer.any, &peer_size);
        if (size < 0 && errno == EAGAIN) {
            if (exchange->any_source) {
                network_discard_errors(exchange->socket.fd);
            }
            return;
        }
        if (size < 0 && !is_passing(exchange, errno)) {
            exchange_fail(exchange, errno);
            return;
        }
        if (size >= 0 && take_datagram(exchange, &peer, datagram, (size_t)size)) {
            break;
        }
    }
    if (exchange->truncated) {
        exchange_close_socket(exchange);
        tcp_connect(exchange);
    }
}
