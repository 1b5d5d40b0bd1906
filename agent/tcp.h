/* An exchange's connections. None of these blocks or calls a handler. */
#pragma once

#include "agent/exchange_state.h"

void tcp_connect(struct exchange *exchange);
/* Takes over a result of network_connect. */
void tcp_begin(struct exchange *exchange, int fd);
bool tcp_is_sending(const struct exchange *exchange);
void tcp_send(struct exchange *exchange);
void tcp_receive(struct exchange *exchange);
