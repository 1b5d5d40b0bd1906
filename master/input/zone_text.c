/* A delegation as zone-file text. Addresses and DS records may come before the NS records that they
 * belong to, so the text is read twice, and nothing of it has to be kept. */
#include <string.h>

#include "common/buffer.h"
#include "master/dns/print.h"
#include "master/input/decode.h"
#include "master/input/formats.h"
#include "master/input/zone_records.h"

enum { COUNTED_TYPES = LDNS_RR_TYPE_NSEC3 + 1 };

struct parser {
    struct reading *reading;
    struct zone_reader reader;
    struct builder builder;
    bool more_than_ns;
    /* In the output of dig +trace, the parent's response, and how many there are. */
    size_t referral;
    size_t responses;
    size_t incidental[COUNTED_TYPES];
    size_t unwanted; /* under --zone */
};

typedef bool record_handler(struct parser *parser, const struct zone_record *record,
                            struct error *error);

static bool check_form(const struct zone_record *record, struct error *error)
{
    return record->data.count == 0 || strcmp(record->data.items[0], "\\#") != 0 ||
           error_set(error, "data in the generic \\# form is not supported; write it out");
}

static bool is_wanted(const struct parser *parser, const struct zone_record *record)
{
    return parser->reading->zone == NULL || name_equal(record->owner, parser->reading->zone);
}

/* What a trace has after the parent's referral, the child said, and it may differ. */
static bool is_from_child(const struct parser *parser, const struct zone_record *record)
{
    return parser->builder.delegation.nameservers.count > 0 &&
           record->response > parser->referral && record->response < parser->responses;
}

static void start_zone(struct parser *parser, const struct zone_record *record)
{
    struct delegation *delegation = &parser->builder.delegation;
    if (delegation->zone == NULL) {
        delegation->zone = arena_string(parser->reading->arena, record->owner);
        delegation->source =
            arena_format(parser->reading->arena, "%s:%zu", parser->reading->file, record->line);
        parser->referral = record->response;
    }
}

static bool read_ns(struct parser *parser, const struct zone_record *record, struct error *error)
{
    const struct delegation *delegation = &parser->builder.delegation;
    if (record->type != LDNS_RR_TYPE_NS || !is_wanted(parser, record)) {
        parser->more_than_ns = true;
        return true;
    }
    if (!check_form(record, error)) {
        return false;
    }
    if (record->data.count != 1) {
        return error_set(error, "an NS record takes one name, and this has %zu",
                         record->data.count);
    }
    start_zone(parser, record);
    if (!name_equal(delegation->zone, record->owner)) {
        return error_set(error,
                         "NS records of two owners: %s here, and %s at %s; choose one with --zone, "
                         "or give each zone a file of its own",
                         record->owner, delegation->zone, delegation->source);
    }
    if (is_from_child(parser, record)) {
        parser->more_than_ns = true;
        return true;
    }
    struct sized_name name;
    return zone_reader_name(&parser->reader, record->data.items[0], &name, error) &&
           builder_add_nameserver(&parser->builder, name.name.text, error) != NULL;
}

static bool read_address(struct parser *parser, const struct zone_record *record,
                         struct nameserver *server, struct error *error)
{
    const bool v6 = record->type == LDNS_RR_TYPE_AAAA;
    const struct delegation *delegation = &parser->builder.delegation;
    if (record->data.count != 1) {
        return error_set(error, "an %s record takes one address, and this has %zu",
                         v6 ? "AAAA" : "A", record->data.count);
    }
    struct address address;
    if (!field_address_of_family(record->data.items[0], v6, &address, error)) {
        return false;
    }
    if (delegation->nameservers.count == 0) {
        return error_set(error, "an address for %s, but no NS record, so no zone to test",
                         record->owner);
    }
    return server != NULL ? builder_add_address(&parser->builder, server, &address, error)
                          : error_set(error, "an address for %s, which no NS record of %s names",
                                      record->owner, delegation->zone);
}

static bool read_ds(struct parser *parser, const struct zone_record *record, struct error *error)
{
    const struct words data = record->data;
    const struct delegation *delegation = &parser->builder.delegation;
    if (data.count < 4) {
        return error_set(error, "a DS record takes a key tag, an algorithm, a digest type and a "
                                "digest; to continue on another line, use ( )");
    }
    start_zone(parser, record);
    if (!name_equal(record->owner, delegation->zone)) {
        return error_set(error, "a DS record for another zone: %s, while the %s records are for %s",
                         record->owner, delegation->nameservers.count > 0 ? "NS" : "other",
                         delegation->zone);
    }
    struct buffer digest = {0};
    for (size_t i = 3; i < data.count; i++) {
        buffer_add_text(&digest, data.items[i]);
    }
    const struct ds_text text = {data.items[0], data.items[1], data.items[2], buffer_text(&digest)};
    const bool ok = builder_read_ds(&parser->builder, &text, error);
    buffer_free(&digest);
    return ok;
}

static bool skip_record(struct parser *parser, uint16_t type, struct error *error)
{
    if (parser->reading->zone != NULL) {
        parser->unwanted++;
        return true;
    }
    if (zone_type_is_incidental(type)) {
        parser->incidental[type]++;
        return true;
    }
    const bool is_key = type == LDNS_RR_TYPE_DNSKEY || type == LDNS_RR_TYPE_CDNSKEY;
    return error_set(error, "a delegation has no %s record, only NS, A, AAAA and DS; %s",
                     print_type(type).text,
                     is_key ? "give the key's DS (dnssec-dsfromkey prints it)" : "remove it");
}

static bool read_other(struct parser *parser, const struct zone_record *record, struct error *error)
{
    struct nameserver *server = NULL;
    switch (record->type) {
    case LDNS_RR_TYPE_NS:
        parser->unwanted += !is_wanted(parser, record) || is_from_child(parser, record);
        return true;
    case LDNS_RR_TYPE_A:
    case LDNS_RR_TYPE_AAAA:
        server = builder_find_nameserver(&parser->builder, record->owner);
        if (is_from_child(parser, record) || (server == NULL && parser->reading->zone != NULL)) {
            parser->unwanted++;
            return true;
        }
        return check_form(record, error) && read_address(parser, record, server, error);
    case LDNS_RR_TYPE_DS:
        return is_wanted(parser, record)
                   ? check_form(record, error) && read_ds(parser, record, error)
                   : skip_record(parser, record->type, error);
    default:
        return skip_record(parser, record->type, error);
    }
}

static bool read_records(struct parser *parser, record_handler *handle, struct error *error)
{
    parser->reading->unicode_size = 0;
    zone_reader_start(&parser->reader, parser->reading);
    struct zone_record record;
    do {
        if (!zone_reader_next(&parser->reader, &record, error) ||
            (record.type != 0 && !handle(parser, &record, error))) {
            return error_prefix(error, "%s:%zu", parser->reading->file, record.line);
        }
    } while (record.type != 0);
    return true;
}

static void note_skipped(const struct parser *parser)
{
    const struct delegation *delegation = &parser->builder.delegation;
    struct buffer counts = {0};
    for (size_t type = 0; type < COUNTED_TYPES; type++) {
        if (parser->incidental[type] > 0) {
            buffer_separate(&counts, ", ");
            buffer_format(&counts, "%zu %s", parser->incidental[type],
                          print_type((uint16_t)type).text);
        }
    }
    if (counts.size > 0) {
        reading_note(parser->reading, "skipped records that are no part of a delegation: %s",
                     buffer_text(&counts));
    }
    buffer_free(&counts);
    if (parser->unwanted > 0) {
        reading_note(parser->reading, "skipped what is not the parent's delegation of %s: %zu %s",
                     delegation->zone, parser->unwanted,
                     parser->unwanted == 1 ? "record" : "records");
    }
    if (parser->responses > 1 && parser->builder.addresses.count == 0) {
        reading_note(parser->reading, "this trace shows no glue; dig +trace +additional does");
    }
}

bool zone_text_parse(struct reading *reading, struct error *error)
{
    struct parser parser = {
        .reading = reading,
        .builder = {.arena = reading->arena, .any_address = reading->any_address},
        .responses = zone_count_responses(reading->text)};
    if (!read_records(&parser, read_ns, error) ||
        (parser.more_than_ns && !read_records(&parser, read_other, error))) {
        return false;
    }
    if (parser.builder.delegation.zone == NULL) {
        return reading->zone != NULL ||
               error_set(error, "%s: no NS record, so no zone to test", reading->file);
    }
    note_skipped(&parser);
    return reading_add_zone(reading, &parser.builder.delegation, error);
}
