/* IPv4 and IPv6 addresses as plain values. */
#pragma once

#include <netinet/in.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/socket.h>

#include "common/arena.h"
#include "common/compiler.h"

enum { ADDRESS_V4_SIZE = 4, ADDRESS_V6_SIZE = 16 };

/* Unused bytes are zero and there is no padding, so the struct can be a map key. */
struct address {
    uint8_t size;
    uint8_t bytes[ADDRESS_V6_SIZE];
};

struct address_list {
    LIST_OF(struct address);
};

struct address_text {
    char text[INET6_ADDRSTRLEN];
};

MUST_USE bool address_parse(const char *text, struct address *address);
MUST_USE bool address_from_bytes(const uint8_t *bytes, size_t size, struct address *address);
MUST_USE bool address_from_socket(const struct sockaddr *socket, struct address *address);
socklen_t address_to_socket(const struct address *address, uint16_t port,
                            struct sockaddr_storage *socket);
/* The RFC 5952 form. Returned by value: `address_format(a).text` lasts to the end of the
 * expression. */
struct address_text address_format(const struct address *address);
/* IPv4 sorts first. */
int address_compare(const struct address *a, const struct address *b);

static inline bool address_is_v6(const struct address *address)
{
    return address->size == ADDRESS_V6_SIZE;
}

/* Inserts in order, unless the address is there already. */
void address_list_add(struct arena *arena, struct address_list *list,
                      const struct address *address);
bool address_list_has(const struct address_list *list, const struct address *address);
