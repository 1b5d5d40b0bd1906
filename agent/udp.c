#include "agent/udp.h"

#include <errno.h>

#include "agent/network.h"
#include "agent/tcp.h"
#include "common/wire.h"

enum {
    /* More than a socket's buffer holds, yet a flood cannot keep the loop here. */
    MAX_READS = 512
};

/* ICMP asked for smaller packets, or the node dropped one: the next datagram may get through. */
static bool is_passing(int code)
{
    return code == EMSGSIZE || code == EINTR || network_is_short(code);
}

void udp_send(struct exchange *exchange)
{
    if (exchange->finished) {
        return;
    }
    if (send(exchange->socket.fd, exchange_query(exchange), exchange->query_size, 0) >= 0) {
        exchange->datagrams++;
        exchange->error_code = 0;
    } else if (errno != EPERM && !is_passing(errno)) {
        exchange_fail(exchange, errno);
    } else if (exchange->datagrams == 0) {
        /* A firewall may drop only some. It is the reason if it never lets one out. */
        exchange->error_code = errno;
    }
}

void udp_receive(struct exchange *exchange)
{
    static uint8_t datagram[WIRE_MAX_MESSAGE];
    for (int i = 0; i < MAX_READS; i++) {
        const ssize_t size = recv(exchange->socket.fd, datagram, sizeof(datagram), 0);
        if (size < 0 && errno == EAGAIN) {
            return;
        }
        if (size < 0 && !is_passing(errno)) {
            exchange_fail(exchange, errno);
            return;
        }
        if (size >= 0 && exchange_take_reply(exchange, datagram, (size_t)size)) {
            break;
        }
    }
    if (exchange->truncated) {
        exchange_close_socket(exchange);
        tcp_connect(exchange);
    }
}
