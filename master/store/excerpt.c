#include "master/store/excerpt.h"

#include <string.h>

#include "common/clock.h"

void excerpt_zone_row(const struct zone_excerpt *excerpt, struct value row[EXCERPT_ZONE_COLUMNS])
{
    const struct whole_zone *zone = &excerpt->zone;
    const struct value values[EXCERPT_ZONE_COLUMNS] = {
        value_text(zone->source),
        value_text(zone->sha256),
        zone->has_serial ? value_integer(zone->serial) : value_null(),
        value_integer((int64_t)zone->records),
        value_integer((int64_t)zone->delegations),
        value_integer((int64_t)zone->signatures),
        value_integer((int64_t)excerpt->rrsets),
        value_integer(zone->judged_at_ms),
        value_integer((int64_t)zone->expiry_warning_ms),
        value_integer(zone->first_expiration_ms),
    };
    memcpy(row, values, sizeof(values));
}

void excerpt_answer_row(const struct zone_excerpt *excerpt, size_t index,
                        struct value row[EXCERPT_ANSWER_COLUMNS])
{
    const struct zone_answer *answer = &excerpt->answers.items[index];
    row[0] = value_integer((int64_t)index);
    row[1] = value_text(answer->name);
    row[2] = value_integer(answer->type);
    row[3] = value_blob(answer->wire, answer->size);
}

static size_t take_count(struct fields *fields)
{
    return (size_t)fields_integer(fields, 0, UINT32_MAX);
}

void excerpt_read_zone(struct evidence *evidence, struct fields *fields)
{
    struct zone_excerpt *excerpt = arena_array(fields->arena, 1, sizeof(*excerpt));
    struct whole_zone *zone = &excerpt->zone;
    zone->source = fields_text(fields);
    const char *sha256 = fields_text(fields);
    if (fields_require(fields, strlen(sha256) == sizeof(zone->sha256) - 1 &&
                                   sha256[strspn(sha256, "0123456789abcdef")] == '\0')) {
        memcpy(zone->sha256, sha256, sizeof(zone->sha256));
    }
    zone->has_serial = !fields_skip_null(fields);
    zone->serial = zone->has_serial ? (uint32_t)fields_integer(fields, 0, UINT32_MAX) : 0;
    zone->records = take_count(fields);
    zone->delegations = take_count(fields);
    zone->signatures = take_count(fields);
    excerpt->rrsets = take_count(fields);
    zone->judged_at_ms = fields_time(fields);
    zone->expiry_warning_ms = (uint64_t)fields_integer(fields, 0, CLOCK_MAX_MS);
    zone->first_expiration_ms = fields_integer(fields, 0, CLOCK_MAX_MS);
    evidence->excerpt = excerpt;
}

void excerpt_read_answer(struct evidence *evidence, struct fields *fields)
{
    struct zone_excerpt *excerpt = evidence->excerpt;
    if (excerpt == NULL) {
        fields->failed = true;
        return;
    }
    fields_integer(fields, (int64_t)excerpt->answers.count, (int64_t)excerpt->answers.count);
    struct zone_answer *answer = LIST_PUSH(fields->arena, excerpt->answers);
    answer->name = fields_name(fields);
    answer->type = (uint16_t)fields_integer(fields, 0, UINT16_MAX);
    const struct value wire = fields_bytes(fields, SQLITE_BLOB, WIRE_MAX_MESSAGE);
    answer->wire = arena_copy(fields->arena, wire.bytes, wire.size);
    answer->size = wire.size;
}
