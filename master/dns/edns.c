#include "master/dns/edns.h"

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

bool edns_is_version_0(const struct edns *edns)
{
    return edns->present && edns->version == 0;
}

bool edns_has_option(const struct edns *edns, uint16_t code)
{
    struct cursor options = edns->options;
    while (edns->present && cursor_left(&options) > 0) {
        if (cursor_u16(&options) == code) {
            return true;
        }
        cursor_take(&options, cursor_u16(&options));
    }
    return false;
}
