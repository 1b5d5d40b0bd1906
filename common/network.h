/* What a node's or the master's network stack is asked. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "common/address.h"
#include "common/error.h"

enum { DNS_PORT = 53 };

/* A non-blocking socket to port 53 of `target`, from a port that the kernel draws at random; or
 * -errno. A TCP socket may still be connecting. */
MUST_USE int network_connect(const struct address *target, bool tcp);
/* Likewise for UDP, but it hears from any address. What ICMP says of it stays queued, and keeps it
 * ready, until network_discard_errors. */
MUST_USE int network_open_unconnected(const struct address *target);
void network_discard_errors(int fd);
/* Whether an errno means that the node is short of something that will come back. */
bool network_is_short(int code);
/* An errno in the words of docs/reference/protocol.md. Valid until the next call. */
NEVER_NULL const char *network_error_text(int code, bool tcp);

/* A look-up in the routing table: nothing is sent. */
MUST_USE bool network_has_route(const struct address *target, bool *routed, struct error *error);
/* Whether the node has an address that is neither loopback nor link-local. */
MUST_USE bool network_own_addresses(bool *ipv4, bool *ipv6, struct error *error);

/* Raises the limit on open descriptors as far as is allowed, and gives how many are to spare. */
size_t network_claim_descriptors(void);
