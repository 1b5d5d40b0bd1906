/* What an address is for, by IANA's special-purpose registries (RFC 6890). */
#pragma once

#include "common/address.h"

struct prefix {
    struct address address;
    uint8_t length;
};

/* Initialisers: the length, then the leading bytes. */
#define PREFIX_V4(length, ...)                   \
    {                                            \
        {ADDRESS_V4_SIZE, {__VA_ARGS__}}, length \
    }
#define PREFIX_V6(length, ...)                   \
    {                                            \
        {ADDRESS_V6_SIZE, {__VA_ARGS__}}, length \
    }

/* ADDRESS/LENGTH, or one address. */
MUST_USE bool prefix_parse(const char *text, struct prefix *prefix);
bool prefix_covers(const struct prefix *prefix, const struct address *address);

enum address_use {
    ADDRESS_GLOBAL,
    ADDRESS_DOCUMENTATION,
    ADDRESS_LOCAL,   /* private, shared, loopback, link-local or unique-local */
    ADDRESS_SPECIAL, /* anything else that is not global unicast */
    ADDRESS_USE_COUNT,
};

enum address_use address_use(const struct address *address);
