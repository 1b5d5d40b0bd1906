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

enum { EDNS_EXTENDED_ERROR = 15 };

/* RFC 8914. The text is any bytes of the server's, without a final NUL. */
struct extended_error {
    uint16_t code;
    const uint8_t *text;
    size_t text_size;
};

struct edns edns_read(const uint8_t *wire, size_t size);
/* Where the OPT record begins, in a message that has one question and ends with that record. For
 * any other bytes, `size`. */
size_t edns_last_opt_offset(const uint8_t *wire, size_t size);
bool edns_is_version_0(const struct edns *edns);
bool edns_has_option(const struct edns *edns, uint16_t code);
/* Gives the data of the first option with that code. */
bool edns_find_option(const struct edns *edns, uint16_t code, struct cursor *data);
/* From the value of an option. Fails if that is too short. */
bool edns_read_error(const uint8_t *value, size_t size, struct extended_error *error);
/* Takes options from `edns` up to its next Extended DNS Error. Fails if there is none. */
bool edns_next_error(struct edns *edns, struct extended_error *error);
/* As IANA's registry has it; NULL for a code that we do not know. */
const char *edns_error_name(uint16_t code);
