#include "master/zone/rdata.h"

#include <string.h>
#include <strings.h>

#include "master/dns/print.h"

#define KEY_FIELDS RDATA_U16, RDATA_U8, RDATA_ALGORITHM, RDATA_BASE64
#define DS_FIELDS RDATA_U16, RDATA_ALGORITHM, RDATA_U8, RDATA_HEX
#define NSEC3_FIELDS RDATA_U8, RDATA_U8, RDATA_U16, RDATA_SALT
#define RRSIG_FIELDS                                                                          \
    RDATA_TYPE, RDATA_ALGORITHM, RDATA_U8, RDATA_DURATION, RDATA_TIME, RDATA_TIME, RDATA_U16, \
        RDATA_NAME, RDATA_BASE64

/* It is searched from the top, so a registry's commonest types come first. */
static const struct rdata_layout layouts[] = {
    {2, "NS", {RDATA_NAME}},
    {46, "RRSIG", {RRSIG_FIELDS}},
    {43, "DS", {DS_FIELDS}},
    {47, "NSEC", {RDATA_CASED_NAME, RDATA_TYPES}},
    {50, "NSEC3", {NSEC3_FIELDS, RDATA_HASH, RDATA_TYPES}},
    {1, "A", {RDATA_IPV4}},
    {28, "AAAA", {RDATA_IPV6}},
    {3, "MD", {RDATA_NAME}},
    {4, "MF", {RDATA_NAME}},
    {5, "CNAME", {RDATA_NAME}},
    {6,
     "SOA",
     {RDATA_NAME, RDATA_NAME, RDATA_U32, RDATA_DURATION, RDATA_DURATION, RDATA_DURATION,
      RDATA_DURATION}},
    {7, "MB", {RDATA_NAME}},
    {8, "MG", {RDATA_NAME}},
    {9, "MR", {RDATA_NAME}},
    {12, "PTR", {RDATA_NAME}},
    {13, "HINFO", {RDATA_STRING, RDATA_STRING}},
    {14, "MINFO", {RDATA_NAME, RDATA_NAME}},
    {15, "MX", {RDATA_U16, RDATA_NAME}},
    {16, "TXT", {RDATA_STRINGS}},
    {17, "RP", {RDATA_NAME, RDATA_NAME}},
    {18, "AFSDB", {RDATA_U16, RDATA_NAME}},
    {21, "RT", {RDATA_U16, RDATA_NAME}},
    {24, "SIG", {RRSIG_FIELDS}},
    {26, "PX", {RDATA_U16, RDATA_NAME, RDATA_NAME}},
    {33, "SRV", {RDATA_U16, RDATA_U16, RDATA_U16, RDATA_NAME}},
    {35, "NAPTR", {RDATA_U16, RDATA_U16, RDATA_STRING, RDATA_STRING, RDATA_STRING, RDATA_NAME}},
    {36, "KX", {RDATA_U16, RDATA_NAME}},
    {39, "DNAME", {RDATA_NAME}},
    {44, "SSHFP", {RDATA_U8, RDATA_U8, RDATA_HEX}},
    {45, "IPSECKEY", {RDATA_U8, RDATA_U8, RDATA_U8, RDATA_GATEWAY, RDATA_BASE64}},
    {48, "DNSKEY", {KEY_FIELDS}},
    {49, "DHCID", {RDATA_BASE64}},
    {51, "NSEC3PARAM", {NSEC3_FIELDS}},
    {52, "TLSA", {RDATA_U8, RDATA_U8, RDATA_U8, RDATA_HEX}},
    {53, "SMIMEA", {RDATA_U8, RDATA_U8, RDATA_U8, RDATA_HEX}},
    {56, "NINFO", {RDATA_STRINGS}},
    {59, "CDS", {DS_FIELDS}},
    {60, "CDNSKEY", {KEY_FIELDS}},
    {61, "OPENPGPKEY", {RDATA_BASE64}},
    {62, "CSYNC", {RDATA_U32, RDATA_U16, RDATA_TYPES}},
    {63, "ZONEMD", {RDATA_U32, RDATA_U8, RDATA_U8, RDATA_HEX}},
    {99, "SPF", {RDATA_STRINGS}},
    {256, "URI", {RDATA_U16, RDATA_U16, RDATA_TEXT}},
    {257, "CAA", {RDATA_U8, RDATA_STRING, RDATA_TEXT}},
    {258, "AVC", {RDATA_STRINGS}},
    {261, "RESINFO", {RDATA_STRINGS}},
    {262, "WALLET", {RDATA_STRINGS}},
    {32769, "DLV", {DS_FIELDS}},
};

const struct rdata_layout *rdata_layout(uint16_t type)
{
    for (size_t i = 0; i < COUNT_OF(layouts); i++) {
        if (layouts[i].type == type) {
            return &layouts[i];
        }
    }
    return NULL;
}

uint16_t rdata_parse_type(const char *word)
{
    for (size_t i = 0; i < COUNT_OF(layouts); i++) {
        if ((word[0] & ~('a' - 'A')) == layouts[i].name[0] &&
            strcasecmp(word, layouts[i].name) == 0) {
            return layouts[i].type;
        }
    }
    return print_parse_type(word);
}

bool rdata_type_is_data(uint16_t type)
{
    enum { FIRST_META_TYPE = 128 };
    return type != 0 && type != WIRE_TYPE_OPT && (type < FIRST_META_TYPE || type > UINT8_MAX);
}

size_t rdata_field_size(enum rdata_field field)
{
    static const uint8_t sizes[RDATA_TYPES + 1] = {
        [RDATA_U8] = 1,       [RDATA_ALGORITHM] = 1, [RDATA_U16] = 2,
        [RDATA_TYPE] = 2,     [RDATA_U32] = 4,       [RDATA_TIME] = 4,
        [RDATA_DURATION] = 4, [RDATA_IPV4] = 4,      [RDATA_IPV6] = 16};
    return sizes[field];
}

enum rdata_field rdata_gateway(const struct rdata *rdata)
{
    static const enum rdata_field kinds[] = {RDATA_NO_GATEWAY, RDATA_IPV4, RDATA_IPV6,
                                             RDATA_CASED_NAME};
    return rdata->size > 1 && rdata->bytes[1] < COUNT_OF(kinds) ? kinds[rdata->bytes[1]]
                                                                : RDATA_NO_GATEWAY;
}

void rdata_add(struct rdata *rdata, const void *bytes, size_t size)
{
    if (size > sizeof(rdata->bytes) - rdata->size) {
        rdata->too_long = true;
    } else if (size > 0) {
        memcpy(rdata->bytes + rdata->size, bytes, size);
        rdata->size += size;
    }
}

void type_set_add(struct type_set *set, uint16_t type)
{
    const size_t window = type >> 8;
    const uint8_t byte = (uint8_t)type / 8;
    set->windows[window][byte] |= (uint8_t)(0x80U >> type % 8);
    set->sizes[window] = byte < set->sizes[window] ? set->sizes[window] : byte + 1;
    set->window_count = window < set->window_count ? set->window_count : window + 1;
}

void type_set_write(struct type_set *set, struct rdata *rdata)
{
    for (size_t window = 0; window < set->window_count; window++) {
        const uint8_t size = set->sizes[window];
        if (size > 0) {
            rdata_add(rdata, (const uint8_t[]){(uint8_t)window, size}, 2);
            rdata_add(rdata, set->windows[window], size);
            memset(set->windows[window], 0, size);
            set->sizes[window] = 0;
        }
    }
    set->window_count = 0;
}

static void skip_types(struct cursor *cursor)
{
    for (int last = -1; cursor_left(cursor) > 0;) {
        const uint8_t window = cursor_u8(cursor);
        const uint8_t size = cursor_u8(cursor);
        cursor_take(cursor, size);
        cursor->failed |= window <= last || size == 0 || size > 32;
        last = window;
    }
}

static void copy_field(enum rdata_field field, struct cursor *cursor, struct rdata *rdata)
{
    const size_t start = cursor->at;
    struct wire_name name;
    switch (field) {
    case RDATA_NAME:
        wire_read_name(cursor, &name);
        rdata_add(rdata, name.bytes, name.size);
        return;
    case RDATA_CASED_NAME:
        wire_read_name(cursor, &name);
        cursor->failed |= cursor->at - start != name.size;
        break;
    case RDATA_STRING:
    case RDATA_SALT:
    case RDATA_HASH:
    case RDATA_STRINGS:
        do {
            cursor_take(cursor, cursor_u8(cursor));
        } while (field == RDATA_STRINGS && cursor_left(cursor) > 0);
        break;
    case RDATA_TYPES:
        skip_types(cursor);
        break;
    default:
        cursor_take(cursor, field > RDATA_STRINGS ? cursor_left(cursor) : rdata_field_size(field));
    }
    rdata_add(rdata, cursor->data + start, cursor->at - start);
}

bool rdata_from_wire(uint16_t type, struct cursor cursor, struct rdata *rdata)
{
    static const struct rdata_layout opaque = {.fields = {RDATA_HEX}};
    const struct rdata_layout *layout = rdata_layout(type);
    rdata->size = 0;
    rdata->too_long = false;
    for (const enum rdata_field *field = (layout != NULL ? layout : &opaque)->fields;
         *field != RDATA_END; field++) {
        copy_field(*field == RDATA_GATEWAY ? rdata_gateway(rdata) : *field, &cursor, rdata);
    }
    return !cursor.failed && cursor_left(&cursor) == 0 && !rdata->too_long;
}
