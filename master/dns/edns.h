/* The OPT record of a message (RFC 6891), read from its bytes, which may be cut short. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/cursor.h"

struct edns {
    bool present;
    uint8_t upper_rcode;
    uint8_t version;
    uint16_t flags;
    struct cursor options; /* over the message's own bytes */
};

struct edns edns_read(const uint8_t *wire, size_t size);
/* Where the OPT record begins, in a message that has one question and ends with that record. For
 * any other bytes, `size`. */
size_t edns_last_opt_offset(const uint8_t *wire, size_t size);
bool edns_is_version_0(const struct edns *edns);
bool edns_has_option(const struct edns *edns, uint16_t code);
/* Gives the data of the first option with that code. */
bool edns_find_option(const struct edns *edns, uint16_t code, struct cursor *data);
