#include "master/fleet/resolver_answer.h"

#include <ares.h>

#include "master/dns/record.h"
#include "master/evidence/lookup_error.h"

#define UNREADABLE "the resolver's response cannot be read"

const char *resolver_status_text(int status)
{
    switch (status) {
    case ARES_ENOTFOUND:
        return LOOKUP_NO_SUCH_NAME;
    case ARES_SUCCESS:
    case ARES_ENODATA:
        return LOOKUP_NO_ADDRESS;
    case ARES_ETIMEOUT:
    case ARES_ECANCELLED:
        return "the resolver did not answer";
    case ARES_ECONNREFUSED:
    case ARES_ESERVFAIL:
    case ARES_EREFUSED:
    case ARES_ENOTIMP:
        /* c-ares 1.18 reports all four as the first. */
        return "the resolver is unreachable, or answered SERVFAIL or REFUSED";
    case ARES_EBADRESP:
        return UNREADABLE;
    default:
        return ares_strerror(status);
    }
}

const char *resolver_response_failure(const uint8_t *response, size_t size)
{
    struct cursor cursor = cursor_over(response, size);
    const struct wire_header header = wire_skip_to_records(&cursor);
    for (size_t i = 0; i < header.records[SECTION_ANSWER] && !cursor.failed; i++) {
        wire_read_record(&cursor, &(struct wire_record){0});
    }
    const int rcode = header.flags & WIRE_RCODE;
    if (cursor.failed || (header.flags & WIRE_TC) != 0) {
        return UNREADABLE;
    }
    if (rcode != LDNS_RCODE_NOERROR && rcode != LDNS_RCODE_NXDOMAIN) {
        return "the resolver answered with an error";
    }
    /* A referral, which would otherwise read as "no such record". */
    if (rcode == LDNS_RCODE_NOERROR && header.records[SECTION_ANSWER] == 0 &&
        (header.flags & (WIRE_RA | WIRE_AA)) == 0) {
        return "the resolver does not recurse";
    }
    return NULL;
}

const char *resolver_response_addresses(struct arena *arena, const uint8_t *response, size_t size,
                                        struct address_list *addresses)
{
    struct cursor cursor = cursor_over(response, size);
    const struct wire_header header = wire_skip_to_records(&cursor);
    for (size_t i = 0; i < header.records[SECTION_ANSWER]; i++) {
        struct wire_record record;
        struct address address;
        wire_read_record(&cursor, &record);
        if (record.class == LDNS_RR_CLASS_IN &&
            address_from_bytes(record.rdata, record.rdata_size, &address) &&
            record.type == (address_is_v6(&address) ? LDNS_RR_TYPE_AAAA : LDNS_RR_TYPE_A)) {
            address_list_add(arena, addresses, &address);
        }
    }
    return (header.flags & WIRE_RCODE) == LDNS_RCODE_NXDOMAIN ? LOOKUP_NO_SUCH_NAME
                                                              : LOOKUP_NO_ADDRESS;
}
