#include "master/dns/edns.h"

#include "common/compiler.h"
#include "common/wire.h"

struct edns edns_read(const uint8_t *wire, size_t size)
{
    struct cursor cursor = cursor_over(wire, size);
    const struct wire_header header = wire_skip_to_records(&cursor);
    for (enum wire_section section = 0; section < SECTION_COUNT; section++) {
        for (size_t i = 0; i < header.records[section] && !cursor.failed; i++) {
            struct wire_record record;
            wire_read_record(&cursor, &record);
            if (!cursor.failed && section == SECTION_ADDITIONAL && record.type == WIRE_TYPE_OPT) {
                return (struct edns){
                    .present = true,
                    .upper_rcode = (uint8_t)(record.ttl >> 24),
                    .version = (uint8_t)(record.ttl >> 16),
                    .flags = (uint16_t)record.ttl,
                    .options = cursor_over(record.rdata, record.rdata_size),
                };
            }
        }
    }
    return (struct edns){0};
}

/* Far quicker than wire_read_name, as it follows no pointer and copies nothing. */
static void skip_name(struct cursor *cursor)
{
    uint8_t size = 0;
    do {
        size = cursor_u8(cursor);
        cursor_take(cursor, size > WIRE_MAX_LABEL ? 1 : size);
    } while (size > 0 && size <= WIRE_MAX_LABEL);
}

size_t edns_last_opt_offset(const uint8_t *wire, size_t size)
{
    struct cursor cursor = cursor_over(wire, size);
    struct wire_header header;
    wire_read_header(&cursor, &header);
    skip_name(&cursor);
    cursor_take(&cursor, sizeof(uint16_t) + sizeof(uint16_t)); /* the type and class */
    size_t last = 0;
    uint16_t type = 0;
    for (enum wire_section section = 0; section < SECTION_COUNT; section++) {
        for (size_t i = 0; i < header.records[section] && !cursor.failed; i++) {
            last = cursor.at;
            skip_name(&cursor);
            type = cursor_u16(&cursor);
            cursor_take(&cursor, sizeof(uint16_t) + sizeof(uint32_t)); /* the class and TTL */
            cursor_take(&cursor, cursor_u16(&cursor));
        }
    }
    const bool is_whole = !cursor.failed && cursor.at == size && header.questions == 1;
    return is_whole && header.records[SECTION_ADDITIONAL] > 0 && type == WIRE_TYPE_OPT &&
                   wire[last] == 0
               ? last
               : size;
}

bool edns_is_version_0(const struct edns *edns)
{
    return edns->present && edns->version == 0;
}

bool edns_has_option(const struct edns *edns, uint16_t code)
{
    struct cursor ignored;
    return edns_find_option(edns, code, &ignored);
}

bool edns_find_option(const struct edns *edns, uint16_t code, struct cursor *data)
{
    struct cursor options = edns->options;
    while (edns->present && cursor_left(&options) > 0) {
        const uint16_t its_code = cursor_u16(&options);
        const uint16_t size = cursor_u16(&options);
        const uint8_t *bytes = cursor_take(&options, size);
        if (its_code == code) {
            *data = cursor_over(bytes, options.failed ? 0 : size);
            return true;
        }
    }
    return false;
}

bool edns_read_error(const uint8_t *value, size_t size, struct extended_error *error)
{
    struct cursor cursor = cursor_over(value, size);
    error->code = cursor_u16(&cursor);
    error->text_size = cursor_left(&cursor);
    error->text = cursor_take(&cursor, error->text_size);
    if (error->text_size > 0 && error->text[error->text_size - 1] == '\0') {
        error->text_size--;
    }
    return !cursor.failed;
}

bool edns_next_error(struct edns *edns, struct extended_error *error)
{
    while (edns->present && cursor_left(&edns->options) > 0) {
        const uint16_t code = cursor_u16(&edns->options);
        const uint16_t size = cursor_u16(&edns->options);
        const uint8_t *value = cursor_take(&edns->options, size);
        if (code == EDNS_EXTENDED_ERROR && value != NULL && edns_read_error(value, size, error)) {
            return true;
        }
    }
    return false;
}

const char *edns_error_name(uint16_t code)
{
    static const char *const names[] = {
        "Other Error",
        "Unsupported DNSKEY Algorithm",
        "Unsupported DS Digest Type",
        "Stale Answer",
        "Forged Answer",
        "DNSSEC Indeterminate",
        "DNSSEC Bogus",
        "Signature Expired",
        "Signature Not Yet Valid",
        "DNSKEY Missing",
        "RRSIGs Missing",
        "No Zone Key Bit Set",
        "NSEC Missing",
        "Cached Error",
        "Not Ready",
        "Blocked",
        "Censored",
        "Filtered",
        "Prohibited",
        "Stale NXDomain Answer",
        "Not Authoritative",
        "Not Supported",
        "No Reachable Authority",
        "Network Error",
        "Invalid Data",
        "Signature Expired before Valid",
        "Too Early",
        "Unsupported NSEC3 Iterations Value",
        "Unable to conform to policy",
        "Synthesized",
        "Invalid Query Type",
    };
    return code < COUNT_OF(names) ? names[code] : NULL;
}
