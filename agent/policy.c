#include "agent/policy.h"

#include <string.h>

#include "common/wire.h"

enum {
    TYPE_FIRST_META = 128, /* RFC 6895, 3.1: TKEY, TSIG, IXFR, AXFR and their like */
    TYPE_AXFR = 252,
    TYPE_ANY = 255,
};

static bool is_global_v4_at(const struct address *address, size_t offset)
{
    struct address inner;
    return address_from_bytes(address->bytes + offset, ADDRESS_V4_SIZE, &inner) &&
           address_use(&inner) == ADDRESS_GLOBAL;
}

/* A translator or tunnel delivers some IPv6 addresses to the IPv4 address inside them. */
static bool is_global(const struct address *address)
{
    static const struct prefix nat64 = PREFIX_V6(96, 0x00, 0x64, 0xff, 0x9b);
    static const struct prefix six_to_four = PREFIX_V6(16, 0x20, 0x02);
    const uint8_t *interface = address->bytes + 8;
    const bool isatap = (interface[0] & ~3) == 0 && memcmp(interface + 1, "\x00\x5e\xfe", 3) == 0;
    if ((isatap || prefix_covers(&nat64, address)) && !is_global_v4_at(address, 12)) {
        return false;
    }
    return prefix_covers(&six_to_four, address) ? is_global_v4_at(address, 2)
                                                : address_use(address) == ADDRESS_GLOBAL;
}

static bool allows_target(const struct policy *policy, const struct address *target)
{
    FOR_EACH (prefix, *policy) {
        if (prefix_covers(prefix, target)) {
            return true;
        }
    }
    return is_global(target);
}

static bool is_edns_record(const struct wire_record *record)
{
    struct cursor options = cursor_over(record->rdata, record->rdata_size);
    while (cursor_left(&options) > 0) {
        cursor_u16(&options); /* the code */
        cursor_take(&options, cursor_u16(&options));
    }
    return record->type == WIRE_TYPE_OPT && record->owner.size == 1 && !options.failed;
}

static bool allows_type(const struct proto_query *query, uint16_t type)
{
    /* The flag is what makes the exchange stop at the transfer's first record. */
    if (query->axfr) {
        return query->tcp && type == TYPE_AXFR;
    }
    return type != WIRE_TYPE_OPT && (type < TYPE_FIRST_META || type >= TYPE_ANY);
}

/* One uncompressed question, and at most an EDNS record. */
static bool is_plain_query(const struct proto_query *query)
{
    struct cursor cursor = cursor_over(query->wire, query->wire_size);
    struct wire_header header;
    struct wire_question question;
    wire_read_header(&cursor, &header);
    wire_read_question(&cursor, &question);
    if (cursor.failed || cursor.at != WIRE_HEADER_SIZE + question.name.size + 4U ||
        (header.flags & ~(WIRE_RD | WIRE_AD | WIRE_CD)) != 0 || header.questions != 1 ||
        header.records[SECTION_ANSWER] > 0 || header.records[SECTION_AUTHORITY] > 0 ||
        header.records[SECTION_ADDITIONAL] > 1 || !allows_type(query, question.type)) {
        return false;
    }
    if (header.records[SECTION_ADDITIONAL] == 1) {
        struct wire_record record;
        wire_read_record(&cursor, &record);
        if (cursor.failed || !is_edns_record(&record)) {
            return false;
        }
    }
    return cursor_left(&cursor) == 0;
}

const char *policy_refusal(const struct policy *policy, const struct proto_query *query)
{
    if (!allows_target(policy, &query->target)) {
        return "refused by the agent's policy: not a global address";
    }
    if (!is_plain_query(query)) {
        return "refused by the agent's policy: not a plain DNS query";
    }
    return NULL;
}

bool policy_allow(struct arena *arena, struct policy *policy, const char *text, struct error *error)
{
    struct prefix prefix;
    if (!prefix_parse(text, &prefix)) {
        return error_set(error, "'%s' is not an address or a prefix such as 192.0.2.0/24", text);
    }
    /* 10.1.2.3/8 may be a slip for /32, and would allow far more than was meant. */
    for (unsigned bit = prefix.length; bit < 8U * prefix.address.size; bit++) {
        if (prefix.address.bytes[bit / 8] & 0x80U >> bit % 8) {
            return error_set(error, "'%s' has bits set beyond its length", text);
        }
    }
    *LIST_PUSH(arena, *policy) = prefix;
    return true;
}
