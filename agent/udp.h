/* An exchange's datagrams. Neither call blocks or calls a handler. */
#pragma once

#include "agent/exchange_state.h"

void udp_send(struct exchange *exchange);
/* A truncated response moves the exchange to TCP. */
void udp_receive(struct exchange *exchange);
