/* A delegation as zone-file text. ldns's file reader is not used: it knows no U-labels, reads an
 * unknown type as type 0, and gives a name without an owner or origin one of its own. */
#include <stdbool.h>

#include <ctype.h>
#include <ldns/ldns.h>
#include <string.h>
#include <strings.h>

#include "common/buffer.h"
#include "master/dns/name.h"
#include "master/dns/print.h"
#include "master/input/builder.h"
#include "master/input/decode.h"
#include "master/input/field.h"
#include "master/input/formats.h"
#include "master/input/zone_lexer.h"

/* What dig prints beside a delegation. They say nothing that a run could use. */
static const ldns_rr_type skipped_types[] = {LDNS_RR_TYPE_SOA, LDNS_RR_TYPE_RRSIG,
                                             LDNS_RR_TYPE_NSEC, LDNS_RR_TYPE_NSEC3};

/* An address or DS record. It may come before the NS records that it is checked against. */
struct pending {
    size_t line;
    const char *owner;
    struct address address;
    struct ds ds; /* where it has a digest */
};

struct parser {
    const struct reading *reading;
    const char *origin;
    const char *owner;
    struct delegation delegation;
    struct {
        LIST_OF(struct pending);
    } pending;
    size_t skipped[COUNT_OF(skipped_types)];
};

/* The words of an entry that are still unread. */
struct words {
    const char *const *items;
    size_t count;
};

static const char *take(struct words *words)
{
    words->count--;
    return *words->items++;
}

static bool is_ttl(const char *word)
{
    return isdigit((unsigned char)word[0]) && word[strspn(word, "0123456789smhdwSMHDW")] == '\0';
}

static bool is_class(const char *word)
{
    return ldns_get_rr_class_by_name(word) != 0;
}

static bool is_internet_class(const char *word)
{
    return strcasecmp(word, "IN") == 0 || strcasecmp(word, "CLASS1") == 0;
}

static const char *read_name(const struct parser *parser, const char *word, struct error *error)
{
    if (strcmp(word, "@") != 0) {
        return field_name(parser->reading->scratch, word, parser->origin, error);
    }
    if (parser->origin == NULL) {
        error_set(error, "\"@\" needs an $ORIGIN line before it");
    }
    return parser->origin;
}

static bool read_directive(struct parser *parser, struct words words, struct error *error)
{
    const char *directive = take(&words);
    if (strcasecmp(directive, "$TTL") == 0) {
        return (words.count == 1 && is_ttl(words.items[0])) ||
               error_set(error, "$TTL takes one time, such as 3600 or 1h");
    }
    if (strcasecmp(directive, "$ORIGIN") != 0) {
        return error_set(error, "%s is not supported: only $ORIGIN and $TTL are",
                         decode_excerpt(directive).text);
    }
    if (words.count != 1) {
        return error_set(error, "$ORIGIN takes one name");
    }
    parser->origin = read_name(parser, words.items[0], error);
    return parser->origin != NULL;
}

static const ldns_rr_type *find_skipped(uint16_t type)
{
    for (size_t i = 0; i < COUNT_OF(skipped_types); i++) {
        if (type == skipped_types[i]) {
            return &skipped_types[i];
        }
    }
    return NULL;
}

/* Whether the words read as [TTL] [CLASS] TYPE DATA. */
static bool is_ownerless_record(struct words words)
{
    while (words.count > 0 && (is_ttl(words.items[0]) || is_class(words.items[0]))) {
        take(&words);
    }
    return words.count > 1 && print_parse_type(words.items[0]) != 0;
}

/* Text pasted from mail or a web page is often indented as a whole, and its names may read as a
 * type or a class: "ns A 192.0.2.1", "ch NS a.nic.ch". The data of a skipped record may itself
 * start with a type. */
static bool starts_with_name(struct words words)
{
    const char *first = take(&words);
    const uint16_t type = print_parse_type(first);
    if (is_ttl(first) || is_internet_class(first) || find_skipped(type) != NULL) {
        return false;
    }
    return (type == 0 && !is_class(first)) || is_ownerless_record(words);
}

static bool read_owner(struct parser *parser, bool indented, struct words *words,
                       struct error *error)
{
    if (indented && !starts_with_name(*words)) {
        return parser->owner != NULL ||
               error_set(error, "the first record must start with its owner name");
    }
    const char *first = take(words);
    if (parser->origin == NULL && first[strspn(first, "0123456789")] == '\0') {
        return error_set(
            error, "\"%s\" is a TTL, not an owner name: start with the name, or indent the line",
            decode_excerpt(first).text);
    }
    parser->owner = read_name(parser, first, error);
    return parser->owner != NULL;
}

static bool skip_ttl_and_class(struct words *words, struct error *error)
{
    bool had_ttl = false;
    bool had_class = false;
    for (; words->count > 0; take(words)) {
        const char *word = words->items[0];
        if (!had_ttl && is_ttl(word)) {
            had_ttl = true;
        } else if (had_class || !is_class(word)) {
            return true;
        } else if (is_internet_class(word)) {
            had_class = true;
        } else {
            return error_set(error, "the class is %s, not IN", decode_excerpt(word).text);
        }
    }
    return error_set(error, "not a record: expected NAME [TTL] [IN] TYPE DATA, as in "
                            "\"example. NS ns1.example.\"");
}

static bool read_ns(struct parser *parser, size_t line, struct words data, struct error *error)
{
    struct arena *arena = parser->reading->arena;
    struct delegation *delegation = &parser->delegation;
    if (data.count != 1) {
        return error_set(error, "an NS record takes one name, and this has %zu", data.count);
    }
    if (delegation->zone == NULL) {
        delegation->zone = arena_string(arena, parser->owner);
        delegation->source = arena_format(arena, "%s:%zu", parser->reading->file, line);
    }
    if (!name_equal(delegation->zone, parser->owner)) {
        return error_set(
            error,
            "NS records of two owners: %s here, and %s at %s; give each zone a file of its own",
            parser->owner, delegation->zone, delegation->source);
    }
    const char *name = read_name(parser, data.items[0], error);
    return name != NULL && builder_add_nameserver(arena, delegation, name, error) != NULL;
}

static struct pending *add_pending(struct parser *parser, size_t line)
{
    struct pending *record = LIST_PUSH(parser->reading->scratch, parser->pending);
    *record = (struct pending){.line = line, .owner = parser->owner};
    return record;
}

static bool read_address(struct parser *parser, size_t line, bool v6, struct words data,
                         struct error *error)
{
    if (data.count != 1) {
        return error_set(error, "an %s record takes one address, and this has %zu",
                         v6 ? "AAAA" : "A", data.count);
    }
    return field_address_of_family(data.items[0], v6, &add_pending(parser, line)->address, error);
}

static bool read_ds(struct parser *parser, size_t line, struct words data, struct error *error)
{
    if (data.count < 4) {
        return error_set(error, "a DS record takes a key tag, an algorithm, a digest type and a "
                                "digest; to continue on another line, use ( )");
    }
    struct buffer digest = {0};
    for (size_t i = 3; i < data.count; i++) {
        buffer_add_text(&digest, data.items[i]);
    }
    const struct ds_text text = {data.items[0], data.items[1], data.items[2], buffer_text(&digest)};
    const bool ok =
        field_ds(parser->reading->scratch, &text, &add_pending(parser, line)->ds, error);
    buffer_free(&digest);
    return ok;
}

static bool skip_record(struct parser *parser, const char *type_word, struct error *error)
{
    const uint16_t type = print_parse_type(type_word);
    const ldns_rr_type *skipped = find_skipped(type);
    if (skipped != NULL) {
        parser->skipped[skipped - skipped_types]++;
        return true;
    }
    if (type == 0) {
        return error_set(error, "\"%s\" is no record type; expected NS, A, AAAA or DS",
                         decode_excerpt(type_word).text);
    }
    const bool is_key = type == LDNS_RR_TYPE_DNSKEY || type == LDNS_RR_TYPE_CDNSKEY;
    return error_set(error, "a delegation has no %s record, only NS, A, AAAA and DS; %s",
                     decode_excerpt(type_word).text,
                     is_key ? "give the key's DS (dnssec-dsfromkey prints it)" : "remove it");
}

static bool read_entry(struct parser *parser, const struct zone_entry *entry, struct error *error)
{
    struct words words = {entry->words.items, entry->words.count};
    if (words.items[0][0] == '$') {
        return read_directive(parser, words, error);
    }
    if (words.items[0][0] == '{') {
        return error_set(error, "JSON must start the file: it has no comments");
    }
    if (!read_owner(parser, entry->indented, &words, error) || !skip_ttl_and_class(&words, error)) {
        return false;
    }
    const char *type_word = take(&words);
    const uint16_t type = print_parse_type(type_word);
    if (words.count > 0 && strcmp(words.items[0], "\\#") == 0) {
        return error_set(error, "data in the generic \\# form is not supported; write it out");
    }
    switch (type) {
    case LDNS_RR_TYPE_NS:
        return read_ns(parser, entry->line, words, error);
    case LDNS_RR_TYPE_A:
    case LDNS_RR_TYPE_AAAA:
        return read_address(parser, entry->line, type == LDNS_RR_TYPE_AAAA, words, error);
    case LDNS_RR_TYPE_DS:
        return read_ds(parser, entry->line, words, error);
    default:
        return skip_record(parser, type_word, error);
    }
}

static bool read_entries(struct parser *parser, struct error *error)
{
    struct zone_lexer lexer = {.at = parser->reading->text, .line = 1};
    struct zone_entry entry;
    do {
        struct arena words = {0};
        const bool ok = zone_lexer_next(&lexer, &words, &entry, error) &&
                        (entry.words.count == 0 || read_entry(parser, &entry, error));
        arena_free(&words);
        if (!ok) {
            return error_prefix(error, "%s:%zu", parser->reading->file, entry.line);
        }
    } while (entry.words.count > 0);
    return true;
}

static bool place_record(struct parser *parser, const struct pending *record, struct error *error)
{
    struct arena *arena = parser->reading->arena;
    struct delegation *delegation = &parser->delegation;
    if (record->ds.digest != NULL) {
        return name_equal(record->owner, delegation->zone)
                   ? builder_add_ds(arena, delegation, &record->ds, error)
                   : error_set(error,
                               "a DS record for another zone: %s, while the NS records are for %s",
                               record->owner, delegation->zone);
    }
    struct nameserver *server = builder_find_nameserver(delegation, record->owner);
    return server != NULL ? builder_add_address(arena, delegation, server, &record->address, error)
                          : error_set(error, "an address for %s, which no NS record of %s names",
                                      record->owner, delegation->zone);
}

static void note_skipped(const struct parser *parser)
{
    const struct reading *reading = parser->reading;
    struct buffer counts = {0};
    for (size_t i = 0; i < COUNT_OF(skipped_types); i++) {
        if (parser->skipped[i] > 0) {
            buffer_separate(&counts, ", ");
            buffer_format(&counts, "%zu %s", parser->skipped[i],
                          ldns_rr_descript((uint16_t)skipped_types[i])->_name);
        }
    }
    if (counts.size > 0) {
        *LIST_PUSH(reading->arena, *reading->notes) =
            arena_format(reading->arena, "%s: skipped records that are no part of a delegation: %s",
                         reading->file, buffer_text(&counts));
    }
    buffer_free(&counts);
}

bool zone_text_parse(const struct reading *reading, struct delegation_list *campaign,
                     struct error *error)
{
    struct parser parser = {.reading = reading};
    if (!read_entries(&parser, error)) {
        return false;
    }
    if (parser.delegation.zone == NULL) {
        return error_set(error, "%s: no NS record, so no zone to test", reading->file);
    }
    FOR_EACH (record, parser.pending) {
        if (!place_record(&parser, record, error)) {
            return error_prefix(error, "%s:%zu", reading->file, record->line);
        }
    }
    note_skipped(&parser);
    return builder_add_zone(reading->arena, campaign, &parser.delegation, error);
}
