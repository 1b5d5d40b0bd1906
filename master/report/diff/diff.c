#include "master/report/diff/diff.h"

#include <string.h>

#include "common/alloc.h"
#include "master/report/diff/answers.h"
#include "master/report/diff/causes.h"
#include "master/report/diff/findings.h"
#include "master/report/model/json_fields.h"
#include "master/report/model/wording.h"

/* A name with a state in either run, or in both. */
struct pair {
    const char *name;
    const char *states[2]; /* before and after; NULL where absent */
    const char *detail;    /* from the later run that has it */
};

struct pairs {
    LIST_OF(struct pair *);
    struct map by_name;
};

static void pair_up(struct arena *arena, struct pairs *pairs, size_t side, const char *name,
                    const char *state, const char *detail)
{
    struct map_entry *slot = map_put(arena, &pairs->by_name, name, strlen(name));
    if (slot->value == NULL) {
        slot->value = arena_copy(arena, &(struct pair){.name = name}, sizeof(struct pair));
        *LIST_PUSH(arena, *pairs) = slot->value;
    }
    struct pair *pair = slot->value;
    pair->states[side] = state;
    pair->detail = detail;
}

/* `detail_key` may be NULL. */
static json_t *changed_pairs(const struct pairs *pairs, const char *name_key,
                             const char *detail_key)
{
    json_t *changes = alloc_check(json_array());
    FOR_EACH (each, *pairs) {
        const struct pair *pair = *each;
        if (pair->states[0] != NULL && pair->states[1] != NULL &&
            strcmp(pair->states[0], pair->states[1]) == 0) {
            continue;
        }
        json_t *change =
            json_pack("{s:o, s:o, s:o}", name_key, field_new_text(pair->name), "before",
                      field_new_text(pair->states[0]), "after", field_new_text(pair->states[1]));
        if (detail_key != NULL && *pair->detail != '\0') {
            json_object_set_new(change, detail_key, field_new_text(pair->detail));
        }
        json_array_append_new(changes, change);
    }
    return changes;
}

static json_t *changed_input(const struct pairs *lines)
{
    json_t *changes = alloc_check(json_array());
    FOR_EACH (line, *lines) {
        if ((*line)->states[0] == NULL || (*line)->states[1] == NULL) {
            json_array_append_new(changes,
                                  json_pack("{s:s, s:o}", "change",
                                            (*line)->states[0] == NULL ? "added" : "removed",
                                            "text", field_new_text((*line)->name)));
        }
    }
    return changes;
}

struct comparison {
    struct pairs input, cases, nodes, round_trips;
};

static void take_side(struct comparison *comparison, size_t side, const struct report *report)
{
    struct arena *arena = report->arena;
    const struct settings *settings = &report->evidence->settings;
    const char *const names[][2] = {
        {"--subdomain", settings->subdomain},
        {"--recursion-name", settings->recursion_name != NULL ? settings->recursion_name : ""}};
    FOR_EACH (record, report->delegation) {
        pair_up(arena, &comparison->input, side, *record, "", "");
    }
    FOR_EACH (departure, report->departures) {
        pair_up(arena, &comparison->input, side, *departure, "", "");
    }
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        pair_up(arena, &comparison->input, side,
                arena_format(arena, "%s %s", names[i][0], names[i][1]), "", "");
    }
    FOR_EACH (result, report->cases) {
        pair_up(arena, &comparison->cases, side, result->id, result->outcome, result->title);
    }
    FOR_EACH (node, report->nodes) {
        pair_up(arena, &comparison->nodes, side, node->name, node->status, node->reason);
    }
    FOR_EACH (server, report->servers) {
        const char *median = wording_ms(arena, server->traffic.median_us);
        pair_up(arena, &comparison->round_trips, side, server->address,
                server->traffic.timed ? arena_format(arena, "%s ms", median) : "not timed", "");
    }
}

static json_t *describe_run(const struct report *report)
{
    return json_pack("{s:I, s:o, s:o, s:o, s:o}", "run", (json_int_t)report->run, "zone",
                     field_new_text(report->zone_name), "started_at",
                     field_new_text(report->started_at), "verdict", field_new_text(report->verdict),
                     "digest", field_new_text(report->digest));
}

json_t *diff_runs(const struct report *old, const struct report *new, bool noise)
{
    struct comparison comparison = {0};
    take_side(&comparison, 0, old);
    take_side(&comparison, 1, new);
    const struct {
        const char *key;
        json_t *changes;
    } parts[] = {
        {"causes", diff_causes(old, new)},
        {"input", changed_input(&comparison.input)},
        {"cases", changed_pairs(&comparison.cases, "id", "title")},
        {"findings", diff_findings(old, new, noise)},
        {"answers", diff_answers(old->evidence, new->evidence, noise)},
        {"nodes", changed_pairs(&comparison.nodes, "name", "reason")},
        {"round_trips",
         noise ? changed_pairs(&comparison.round_trips, "address", NULL) : json_array()},
    };
    json_t *diff = alloc_check(json_pack("{s:i, s:o, s:o}", "format", 1, "before",
                                         describe_run(old), "after", describe_run(new)));
    bool changed = old->final_verdict != new->final_verdict;
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        changed = changed || json_array_size(parts[i].changes) > 0;
        json_object_set_new(diff, parts[i].key, parts[i].changes);
    }
    json_object_set_new(diff, "changed", json_boolean(changed));
    return diff;
}
