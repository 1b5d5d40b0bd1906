#include "master/cases/zonemaster/connectivity/origin.h"

#include <inttypes.h>
#include <string.h>

#include "common/text.h"

static const char *origin_name(struct view *view, struct arena *arena,
                               const struct address *address)
{
    return hosts_reverse_name(arena, address,
                              name_child(arena, address_is_v6(address) ? "origin6" : "origin",
                                         view->evidence->settings.asn_source));
}

void origin_plan(struct view *view)
{
    /* A run of an earlier version has none. */
    if (view->evidence->settings.asn_source != NULL) {
        hosts_plan_lookups(view, LDNS_RR_TYPE_TXT, origin_name);
    }
}

struct resolution origin_look_up(struct judge *judge, const struct pair *pair)
{
    return hosts_resolve(judge, pair, origin_name(pair->view, judge->arena, &pair->address),
                         LDNS_RR_TYPE_TXT);
}

void origin_judge_families(struct judge *judge,
                           void (*judge_family)(struct judge *judge, const struct pairs *pairs,
                                                bool v6))
{
    const struct pairs pairs = hosts_pairs(judge);
    judge->asked = true;
    judge->heard = pairs.count > 0 && judge->evidence->settings.asn_source != NULL;
    if (judge->heard) {
        judge_family(judge, &pairs, false);
        judge_family(judge, &pairs, true);
    }
}

static char *joined_text(struct arena *arena, const struct record *record)
{
    struct buffer joined = {0};
    record_join_strings(record, &joined);
    const char *bytes = buffer_text(&joined);
    char *text = text_printable_copy(arena, bytes, joined.size);
    buffer_free(&joined);
    return text;
}

static bool read_record(struct arena *arena, const struct record *record, struct origin *origin,
                        uint64_t *length)
{
    origin->text = joined_text(arena, record);
    char *fields = arena_string(arena, origin->text);
    char *systems = strsep(&fields, "|");
    char *rest = NULL;
    origin->prefix = fields != NULL ? strtok_r(strsep(&fields, "|"), " ", &rest) : NULL;
    const char *slash = origin->prefix != NULL ? strchr(origin->prefix, '/') : NULL;
    if (slash == NULL || !text_to_number(slash + 1, UINT64_C(8) * ADDRESS_V6_SIZE, length)) {
        return false;
    }
    for (const char *word = strtok_r(systems, " ", &rest); word != NULL;
         word = strtok_r(NULL, " ", &rest)) {
        uint64_t number = 0;
        if (!text_to_number(word, UINT32_MAX, &number)) {
            return false;
        }
        *LIST_PUSH(arena, origin->systems) = arena_format(arena, "%" PRIu64, number);
    }
    strings_sort(&origin->systems);
    if (origin->systems.count == 1) {
        *LIST_PUSH(arena, origin->alone) = origin->systems.items[0];
    }
    return origin->systems.count > 0;
}

bool origin_read_prefix(struct arena *arena, const struct record *record, struct prefix *prefix)
{
    struct origin origin = {0};
    uint64_t length = 0;
    return read_record(arena, record, &origin, &length) && prefix_parse(origin.prefix, prefix);
}

bool origin_read(struct arena *arena, const struct rrset *txt, struct origin *origin)
{
    *origin = (struct origin){0};
    uint64_t longest = 0;
    for (size_t i = 0; i < txt->count; i++) {
        struct origin read = {0};
        uint64_t length = 0;
        if (!read_record(arena, txt->items[i], &read, &length) || length < longest) {
            continue;
        }
        if (length > longest || origin->systems.count == 0) {
            *origin = read;
            longest = length;
            continue;
        }
        /* Each of a prefix's origins may have a record of its own. */
        FOR_EACH (system, read.systems) {
            *LIST_PUSH(arena, origin->systems) = *system;
        }
        FOR_EACH (system, read.alone) {
            *LIST_PUSH(arena, origin->alone) = *system;
        }
    }
    strings_sort(&origin->systems);
    return origin->systems.count > 0;
}
