/* The half of rdata.h that reads text. */
#include <arpa/inet.h>
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "common/alloc.h"
#include "common/text.h"
#include "master/dns/base_n.h"
#include "master/dns/print.h"
#include "master/zone/rdata.h"

#include <ldns/ldns.h>

static const char *const field_descriptions[] = {
    [RDATA_U8] = "a number up to 255",
    [RDATA_U16] = "a number up to 65535",
    [RDATA_U32] = "a number up to 4294967295",
    [RDATA_DURATION] = "a number of seconds",
    [RDATA_TIME] = "a time as YYYYMMDDHHMMSS",
    [RDATA_TYPE] = "a record type",
    [RDATA_ALGORITHM] = "an algorithm",
    [RDATA_IPV4] = "an IPv4 address",
    [RDATA_IPV6] = "an IPv6 address",
    [RDATA_NAME] = "a name",
    [RDATA_CASED_NAME] = "a name",
    [RDATA_NO_GATEWAY] = "\".\" for no gateway",
    [RDATA_STRING] = "a string of up to 255 bytes",
    [RDATA_SALT] = "a salt in hex, or \"-\"",
    [RDATA_HASH] = "a hash in base32hex",
    [RDATA_STRINGS] = "strings of up to 255 bytes",
    [RDATA_TEXT] = "a string",
    [RDATA_HEX] = "whole bytes in hex",
    [RDATA_BASE64] = "whole base64",
    [RDATA_TYPES] = "record types",
};

bool rdata_parse_name(const struct rdata_parser *parser, const char *word, struct wire_name *name,
                      struct error *error)
{
    if (strstr(word, "\xc2\xa0") != NULL) {
        return error_set(error, "a no-break space, which would be read as part of a name");
    }
    if (name_parse(word, &parser->origin, name)) {
        return true;
    }
    if (parser->origin.size == 0 && name_parse(word, &(struct wire_name){.size = 1}, name)) {
        return error_set(error, "a relative name before any $ORIGIN; name the zone with --zone");
    }
    return error_set(error, "a name has an empty label or a broken escape, or is too long");
}

bool rdata_parse_duration(const char *word, uint32_t *seconds)
{
    static const char letters[] = "smhdw";
    static const uint32_t units[] = {1, 60, 3600, 86400, 604800};
    uint64_t total = 0;
    do {
        const char *start = word;
        uint64_t number = 0;
        for (; *word >= '0' && *word <= '9' && number <= UINT32_MAX; word++) {
            number = number * 10 + (uint64_t)(*word - '0');
        }
        const char *unit = *word == '\0' ? letters : strchr(letters, tolower((uint8_t)*word));
        if (word == start || unit == NULL) {
            return false;
        }
        total += number * units[unit - letters];
    } while (*word != '\0' && *++word != '\0' && total <= UINT32_MAX);
    *seconds = (uint32_t)total;
    return total <= UINT32_MAX;
}

/* RFC 4034, 3.2. timegm would take a lock twice for every signature. */
static bool parse_time(const char *word, uint64_t *seconds)
{
    static const uint16_t days_before[] = {0,   31,  59,  90,  120, 151, 181,
                                           212, 243, 273, 304, 334, 365};
    uint64_t digits = 0;
    if (strlen(word) != strlen("YYYYMMDDHHMMSS") || !text_to_number(word, UINT64_MAX, &digits)) {
        return text_to_number(word, UINT32_MAX, seconds);
    }
    const uint64_t year = digits / 10000000000;
    const uint64_t month = digits / 100000000 % 100;
    const uint64_t day = digits / 1000000 % 100;
    const uint64_t hour = digits / 10000 % 100;
    const uint64_t minute = digits / 100 % 100;
    const bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    if (year < 1970 || month < 1 || month > 12 || day < 1 || hour > 23 || minute > 59 ||
        digits % 100 > 60 ||
        day + days_before[month - 1] > days_before[month] + (uint64_t)(leap && month == 2)) {
        return false;
    }
    const uint64_t leap_days = (year - 1969) / 4 - (year - 1901) / 100 + (year - 1601) / 400;
    const uint64_t days =
        (year - 1970) * 365 + leap_days + days_before[month - 1] + (leap && month > 2) + day - 1;
    *seconds = (uint32_t)(((days * 24 + hour) * 60 + minute) * 60 + digits % 100);
    return true;
}

static bool parse_algorithm(const char *word, uint64_t *number)
{
    if (text_to_number(word, UINT8_MAX, number)) {
        return true;
    }
    /* BIND has a spelling of its own for this one. */
    const ldns_lookup_table *known = ldns_lookup_by_name(
        ldns_algorithms, strcasecmp(word, "NSEC3RSASHA1") == 0 ? "RSASHA1-NSEC3-SHA1" : word);
    *number = known != NULL ? (uint64_t)known->id : 0;
    return known != NULL;
}

static bool parse_number(enum rdata_field field, const char *word, uint64_t *number)
{
    uint32_t seconds = 0;
    switch (field) {
    case RDATA_TIME:
        return parse_time(word, number);
    case RDATA_ALGORITHM:
        return parse_algorithm(word, number);
    case RDATA_TYPE:
        *number = rdata_parse_type(word);
        return *number != 0 || strcasecmp(word, "TYPE0") == 0;
    case RDATA_DURATION:
        if (!rdata_parse_duration(word, &seconds)) {
            return false;
        }
        *number = seconds;
        return true;
    default:
        return text_to_number(word, (UINT64_C(1) << 8 * rdata_field_size(field)) - 1, number);
    }
}

static bool add_number(struct rdata *rdata, enum rdata_field field, const char *word)
{
    uint64_t number = 0;
    if (!parse_number(field, word, &number)) {
        return false;
    }
    const uint32_t big_endian = htonl((uint32_t)number);
    const size_t size = rdata_field_size(field);
    rdata_add(rdata, (const uint8_t *)&big_endian + sizeof(big_endian) - size, size);
    return true;
}

static bool add_decoded(struct rdata *rdata, enum base_n base, struct words words)
{
    size_t size = 0;
    const bool ok = base_n_decode(base, words.items, words.count, rdata->bytes + rdata->size,
                                  sizeof(rdata->bytes) - rdata->size, &size);
    rdata->size += size;
    return ok;
}

/* Moves `*text` past one string. A word may hold several, as in "a""b". */
static bool add_characters(struct rdata *rdata, const char **text)
{
    const bool quoted = **text == '"';
    for (*text += quoted; **text != '"' && **text != '\0';) {
        const int byte = name_unescape(text);
        if (byte < 0) {
            return false;
        }
        rdata_add(rdata, &(uint8_t){(uint8_t)byte}, 1);
    }
    *text += quoted && **text == '"';
    return true;
}

/* A field that starts with its length. */
static bool add_counted(struct rdata *rdata, enum rdata_field field, const char *word)
{
    do {
        const size_t start = rdata->size;
        rdata_add(rdata, "", 1);
        bool ok = false;
        if (field == RDATA_SALT || field == RDATA_HASH) {
            ok = (field == RDATA_SALT && strcmp(word, "-") == 0) ||
                 add_decoded(rdata, field == RDATA_SALT ? BASE_16 : BASE_32_HEX,
                             (struct words){&word, 1});
            word = "";
        } else {
            ok = add_characters(rdata, &word);
        }
        if (!ok || rdata->too_long || rdata->size - start - 1 > UINT8_MAX) {
            return false;
        }
        rdata->bytes[start] = (uint8_t)(rdata->size - start - 1);
    } while (field == RDATA_STRINGS && *word != '\0');
    return *word == '\0';
}

static bool add_address(struct rdata *rdata, enum rdata_field field, const char *word)
{
    uint8_t bytes[ADDRESS_V6_SIZE] = {0};
    const bool ok = inet_pton(field == RDATA_IPV4 ? AF_INET : AF_INET6, word, bytes) == 1;
    rdata_add(rdata, bytes, rdata_field_size(field));
    return ok;
}

/* Takes the field's words, or those before the first that is wrong. */
static bool add_field(struct rdata_parser *parser, enum rdata_field field, struct words *words)
{
    struct rdata *rdata = &parser->rdata;
    const char *word = words->items[0];
    uint64_t type = 0;
    bool ok = false;
    switch (field) {
    case RDATA_HEX:
    case RDATA_BASE64:
        ok = add_decoded(rdata, field == RDATA_HEX ? BASE_16 : BASE_64, *words);
        words->count = ok ? 0 : words->count;
        return ok;
    case RDATA_TYPES:
        for (; words->count > 0 && parse_number(RDATA_TYPE, words->items[0], &type);
             words_take(words)) {
            type_set_add(&parser->types, (uint16_t)type);
        }
        type_set_write(&parser->types, rdata);
        return words->count == 0;
    case RDATA_STRINGS:
        while (words->count > 0 && add_counted(rdata, field, words->items[0])) {
            words_take(words);
        }
        return words->count == 0;
    case RDATA_STRING:
    case RDATA_SALT:
    case RDATA_HASH:
        ok = add_counted(rdata, field, word);
        break;
    case RDATA_NO_GATEWAY:
        ok = strcmp(word, ".") == 0;
        break;
    case RDATA_TEXT:
        ok = add_characters(rdata, &word) && *word == '\0';
        break;
    case RDATA_IPV4:
    case RDATA_IPV6:
        ok = add_address(rdata, field, word);
        break;
    default:
        ok = add_number(rdata, field, word);
    }
    if (ok) {
        words_take(words);
    }
    return ok;
}

static bool read_layout(struct rdata_parser *parser, const struct rdata_layout *layout,
                        struct words words, struct error *error)
{
    for (const enum rdata_field *at = layout->fields; *at != RDATA_END; at++) {
        const enum rdata_field field = *at == RDATA_GATEWAY ? rdata_gateway(&parser->rdata) : *at;
        if (words.count == 0) {
            return field == RDATA_TYPES ||
                   (field == RDATA_BASE64 && layout->type == LDNS_RR_TYPE_IPSECKEY) ||
                   error_set(error, "the %s record ends where it needs %s", layout->name,
                             field_descriptions[field]);
        }
        if (field == RDATA_NAME || field == RDATA_CASED_NAME) {
            struct wire_name name = {0};
            if (!rdata_parse_name(parser, words_take(&words), &name, error)) {
                return false;
            }
            if (field == RDATA_NAME) {
                name_lower(&name);
            }
            rdata_add(&parser->rdata, name.bytes, name.size);
        } else if (!add_field(parser, field, &words) && !parser->rdata.too_long) {
            return error_set(error, "the %s record needs %s, and has %s", layout->name,
                             field_descriptions[field], word_excerpt(words.items[0]).text);
        }
    }
    return words.count == 0 || parser->rdata.too_long ||
           error_set(error, "the %s record has too much: %s", layout->name,
                     word_excerpt(words.items[0]).text);
}

/* RFC 3597, 5. */
static bool read_generic(struct rdata_parser *parser, uint16_t type, struct words words,
                         struct error *error)
{
    struct rdata *bytes = &parser->generic;
    uint64_t size = 0;
    bytes->size = 0;
    if (words.count == 0 || !text_to_number(words_take(&words), UINT16_MAX, &size) ||
        !add_decoded(bytes, BASE_16, words) || bytes->size != size) {
        return error_set(error, "\\# needs a length, and that many bytes in hex");
    }
    /* A compressed name would have grown. */
    return (rdata_from_wire(type, cursor_over(bytes->bytes, bytes->size), &parser->rdata) &&
            parser->rdata.size == size) ||
           error_set(error, "the bytes after \\# are no %s record", print_type(type).text);
}

static bool read_with_ldns(struct rdata_parser *parser, uint16_t type, struct words words,
                           struct error *error)
{
    const ldns_rr_descriptor *descriptor = ldns_rr_descript(type);
    if (descriptor->_type != type || descriptor->_name == NULL) {
        return error_set(error, "a record of an unknown type needs the \\# form");
    }
    struct buffer line = {0};
    buffer_format(&line, ". 0 IN %s", descriptor->_name);
    FOR_EACH (word, words) {
        buffer_format(&line, " %s", *word);
    }
    const struct wire_name *known = &parser->origin;
    ldns_rdf *origin =
        known->size > 0 ? alloc_check(ldns_dname_new_frm_data(known->size, known->bytes)) : NULL;
    ldns_rr *rr = NULL;
    const bool ok = ldns_rr_new_frm_str(&rr, buffer_text(&line), 0, origin, NULL) == LDNS_STATUS_OK;
    for (size_t i = 0; ok && i < ldns_rr_rd_count(rr); i++) {
        const ldns_rdf *field = ldns_rr_rdf(rr, i);
        rdata_add(&parser->rdata, ldns_rdf_data(field), ldns_rdf_size(field));
    }
    ldns_rr_free(rr);
    ldns_rdf_deep_free(origin);
    buffer_free(&line);
    return ok || error_set(error, "the data does not fit the type %s", descriptor->_name);
}

bool rdata_from_text(struct rdata_parser *parser, uint16_t type, struct words words,
                     struct error *error)
{
    parser->rdata.size = 0;
    parser->rdata.too_long = false;
    if (words.count > 0 && strcmp(words.items[0], "\\#") == 0) {
        words_take(&words);
        return read_generic(parser, type, words, error);
    }
    const struct rdata_layout *layout = rdata_layout(type);
    if (!(layout != NULL ? read_layout(parser, layout, words, error)
                         : read_with_ldns(parser, type, words, error))) {
        return false;
    }
    return !parser->rdata.too_long || error_set(error, "the record has more than 65535 bytes");
}
