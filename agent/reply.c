#include "agent/reply.h"

#include <string.h>

#include "common/wire.h"

enum reply_kind reply_classify(const uint8_t *query, size_t query_size, const uint8_t *reply,
                               size_t reply_size, bool tcp)
{
    if (reply_size < sizeof(uint16_t) || memcmp(query, reply, sizeof(uint16_t)) != 0) {
        return REPLY_STRAY;
    }
    struct wire_header header;
    struct cursor cursor = cursor_over(reply, reply_size);
    wire_read_header(&cursor, &header);
    if (cursor.failed) {
        return REPLY_MALFORMED;
    }
    const enum wire_match match = wire_match_response(query, query_size, reply, reply_size);
    /* Servers cut a truncated response anywhere, and some keep nothing but the header. */
    if (!tcp && (header.flags & (WIRE_QR | WIRE_OPCODE | WIRE_TC)) == (WIRE_QR | WIRE_TC) &&
        (match != WIRE_STRAY || header.questions == 0)) {
        return REPLY_TRUNCATED;
    }
    return match == WIRE_MATCH ? REPLY_VALID : match == WIRE_STRAY ? REPLY_STRAY : REPLY_MALFORMED;
}
