#include "master/dns/record.h"

#include <ldns/ldns.h>
#include <string.h>

enum { RRSIG_FIXED_SIZE = 18, MAX_OPEN_ENDED_SIZE = 1024 };

static struct cursor rdata_cursor(const struct record *record)
{
    return cursor_over(record->rdata, record->rdata_size);
}

static void read_name(struct cursor *cursor, struct name_text *name)
{
    struct wire_name wire;
    wire_read_name(cursor, &wire);
    name_from_wire(&wire, name);
}

const uint16_t record_address_types[] = {LDNS_RR_TYPE_A, LDNS_RR_TYPE_AAAA};

bool record_address(const struct record *record, struct address *address)
{
    return address_from_bytes(record->rdata, record->rdata_size, address);
}

void record_soa(const struct record *record, struct soa *soa)
{
    struct cursor cursor = rdata_cursor(record);
    read_name(&cursor, &soa->mname);
    read_name(&cursor, &soa->rname);
    soa->serial = cursor_u32(&cursor);
    soa->refresh = cursor_u32(&cursor);
    soa->retry = cursor_u32(&cursor);
    soa->expire = cursor_u32(&cursor);
    soa->minimum = cursor_u32(&cursor);
}

struct dnskey record_dnskey(const struct record *record)
{
    struct cursor cursor = rdata_cursor(record);
    struct dnskey key;
    key.flags = cursor_u16(&cursor);
    key.protocol = cursor_u8(&cursor);
    key.algorithm = cursor_u8(&cursor);
    return key;
}

struct ds record_ds(const struct record *record)
{
    struct cursor cursor = rdata_cursor(record);
    struct ds ds;
    ds.key_tag = cursor_u16(&cursor);
    ds.algorithm = cursor_u8(&cursor);
    ds.digest_type = cursor_u8(&cursor);
    ds.digest_size = cursor_left(&cursor);
    ds.digest = cursor_take(&cursor, ds.digest_size);
    return ds;
}

struct rrsig record_rrsig(const struct record *record)
{
    struct cursor cursor = rdata_cursor(record);
    struct rrsig rrsig;
    rrsig.covered = cursor_u16(&cursor);
    rrsig.algorithm = cursor_u8(&cursor);
    rrsig.labels = cursor_u8(&cursor);
    rrsig.original_ttl = cursor_u32(&cursor);
    rrsig.expiration = cursor_u32(&cursor);
    rrsig.inception = cursor_u32(&cursor);
    rrsig.key_tag = cursor_u16(&cursor);
    return rrsig;
}

size_t record_signature_size(const struct record *record)
{
    struct cursor cursor = rdata_cursor(record);
    struct wire_name signer;
    cursor_take(&cursor, RRSIG_FIXED_SIZE);
    wire_read_name(&cursor, &signer);
    return cursor_left(&cursor);
}

struct nsec3 record_nsec3(const struct record *record)
{
    struct cursor cursor = rdata_cursor(record);
    struct nsec3 nsec3;
    nsec3.algorithm = cursor_u8(&cursor);
    nsec3.flags = cursor_u8(&cursor);
    nsec3.iterations = cursor_u16(&cursor);
    nsec3.salt_size = cursor_u8(&cursor);
    nsec3.salt = cursor_take(&cursor, nsec3.salt_size);
    nsec3.next_size = cursor_u8(&cursor);
    nsec3.next = cursor_take(&cursor, nsec3.next_size);
    nsec3.types = cursor;
    return nsec3;
}

void record_join_strings(const struct record *record, struct buffer *out)
{
    struct cursor cursor = cursor_over(record->rdata, record->rdata_size);
    while (cursor_left(&cursor) > 0 && !cursor.failed) {
        const uint8_t size = cursor_u8(&cursor);
        const uint8_t *bytes = cursor_take(&cursor, size);
        if (bytes != NULL) {
            buffer_add(out, bytes, size);
        }
    }
}

bool record_lists_type(const struct record *record, uint16_t type)
{
    struct cursor cursor = rdata_cursor(record);
    if (record->type == LDNS_RR_TYPE_NSEC3) {
        cursor = record_nsec3(record).types;
    } else {
        struct wire_name next;
        wire_read_name(&cursor, &next);
    }
    const size_t byte = (type & 0xffU) / 8;
    while (cursor_left(&cursor) > 0) {
        const uint8_t window = cursor_u8(&cursor);
        const uint8_t size = cursor_u8(&cursor);
        const uint8_t *bits = cursor_take(&cursor, size);
        if (bits != NULL && window == type >> 8 && byte < size) {
            return (bits[byte] & 0x80U >> type % 8) != 0;
        }
    }
    return false;
}

bool record_read_target(const struct record *record, struct name_text *target)
{
    struct cursor cursor = rdata_cursor(record);
    switch (record->type) {
    case LDNS_RR_TYPE_RRSIG:
        cursor_take(&cursor, RRSIG_FIXED_SIZE);
        break;
    case LDNS_RR_TYPE_MX:
        cursor_u16(&cursor); /* the preference */
        break;
    case LDNS_RR_TYPE_NS:
    case LDNS_RR_TYPE_CNAME:
    case LDNS_RR_TYPE_DNAME:
    case LDNS_RR_TYPE_PTR:
    case LDNS_RR_TYPE_NSEC:
        break;
    default:
        return false;
    }
    read_name(&cursor, target);
    return true;
}

/* A type such as TXT, with any number of fields: ldns needs hundreds of megabytes for a few
 * thousand of them. None has a compressed name, so their bytes can be kept as they are. */
static bool is_open_ended(uint16_t type)
{
    return ldns_rr_descriptor_maximum(ldns_rr_descript(type)) >= UINT16_MAX;
}

static bool is_opaque(const struct wire_record *wire)
{
    return wire->class != LDNS_RR_CLASS_IN || wire->type == WIRE_TYPE_OPT ||
           ldns_rr_descript(wire->type)->_name == NULL || is_open_ended(wire->type);
}

/* ldns accepts RDATA that ends early, and crashes on it later. A final digest, key or signature
 * may be empty: that is for a case to judge. */
static bool has_every_field(const ldns_rr *rr)
{
    const ldns_rr_descriptor *layout = ldns_rr_descript((uint16_t)ldns_rr_get_type(rr));
    const size_t needed = ldns_rr_descriptor_minimum(layout);
    const size_t present = ldns_rr_rd_count(rr);
    if (present + 1 != needed) {
        return present >= needed;
    }
    const ldns_rdf_type last = ldns_rr_descriptor_field_type(layout, present);
    return last == LDNS_RDF_TYPE_B64 || last == LDNS_RDF_TYPE_HEX || last == LDNS_RDF_TYPE_UNKNOWN;
}

bool record_read(struct cursor *cursor, struct wire_record *wire, struct buffer *rdata)
{
    size_t at = cursor->at;
    rdata->size = 0;
    wire_read_record(cursor, wire);
    if (cursor->failed) {
        return false;
    }
    if (is_opaque(wire)) {
        buffer_add(rdata, wire->rdata, wire->rdata_size);
        return true;
    }

    /* ldns loses its place on overlong RDATA, so it must end where the cursor did. */
    ldns_rr *rr = NULL;
    const bool fits =
        ldns_wire2rr(&rr, cursor->data, cursor->at, &at, LDNS_SECTION_ANSWER) == LDNS_STATUS_OK &&
        at == cursor->at && has_every_field(rr);
    if (fits) {
        ldns_rr2canonical(rr);
        for (size_t i = 0; i < ldns_rr_rd_count(rr); i++) {
            buffer_add(rdata, ldns_rdf_data(ldns_rr_rdf(rr, i)), ldns_rdf_size(ldns_rr_rdf(rr, i)));
        }
    }
    ldns_rr_free(rr);
    return fits && rdata->size <= UINT16_MAX;
}

ldns_rr *record_to_ldns(const struct record *record)
{
    struct wire_name owner;
    if ((is_open_ended(record->type) && record->rdata_size > MAX_OPEN_ENDED_SIZE) ||
        record->class != LDNS_RR_CLASS_IN || !name_to_wire(record->owner, &owner)) {
        return NULL;
    }
    struct buffer wire = {0};
    buffer_add(&wire, owner.bytes, owner.size);
    buffer_add_u16(&wire, record->type);
    buffer_add_u16(&wire, record->class);
    buffer_add_u32(&wire, 0);
    buffer_add_u16(&wire, record->rdata_size);
    buffer_add(&wire, record->rdata, record->rdata_size);

    ldns_rr *rr = NULL;
    size_t at = 0;
    if (ldns_wire2rr(&rr, wire.data, wire.size, &at, LDNS_SECTION_ANSWER) == LDNS_STATUS_OK &&
        (at != wire.size ||
         ldns_rr_rd_count(rr) < ldns_rr_descriptor_minimum(ldns_rr_descript(record->type)))) {
        ldns_rr_free(rr);
        rr = NULL;
    }
    buffer_free(&wire);
    return rr;
}

int record_compare_rdata(const struct record *a, const struct record *b)
{
    const size_t shared = a->rdata_size < b->rdata_size ? a->rdata_size : b->rdata_size;
    const int order = shared > 0 ? memcmp(a->rdata, b->rdata, shared) : 0;
    return order != 0 ? order : a->rdata_size - b->rdata_size;
}
