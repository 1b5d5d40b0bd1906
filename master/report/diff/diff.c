#include "master/report/diff/diff.h"

#include <string.h>

#include "master/report/diff/answers.h"
#include "master/report/diff/causes.h"
#include "master/report/diff/findings.h"
#include "master/report/model/wording.h"

/* Each name of either run, with its states. */
struct pairs {
    struct state_changes all;
    struct map by_name;
};

static struct state_change *pair_up(struct arena *arena, struct pairs *pairs, size_t side,
                                    const char *name, const char *state, const char *detail)
{
    struct map_entry *slot = map_put(arena, &pairs->by_name, name, strlen(name));
    if (slot->value == NULL) {
        slot->value = arena_array(arena, 1, sizeof(struct state_change));
        *LIST_PUSH(arena, pairs->all) = slot->value;
    }
    struct state_change *pair = slot->value;
    pair->name = name;
    pair->states[side] = state;
    pair->detail = detail;
    return pair;
}

static struct state_changes changed_pairs(struct arena *arena, const struct pairs *pairs)
{
    struct state_changes changes = {0};
    FOR_EACH (pair, pairs->all) {
        const char *const *states = (*pair)->states;
        if (states[0] == NULL || states[1] == NULL || strcmp(states[0], states[1]) != 0) {
            *LIST_PUSH(arena, changes) = *pair;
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
        pair_up(arena, &comparison->cases, side, result->id, result->outcome, result->title)
            ->grades[side] = result->grade;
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

struct diff diff_runs(const struct report *old, const struct report *new, bool noise)
{
    struct arena *arena = old->arena;
    struct comparison comparison = {0};
    take_side(&comparison, 0, old);
    take_side(&comparison, 1, new);
    struct diff diff = {
        .before = old,
        .after = new,
        .causes = diff_causes(old, new),
        .findings = diff_findings(old, new, noise),
        .input = changed_pairs(arena, &comparison.input),
        .cases = changed_pairs(arena, &comparison.cases),
        .nodes = changed_pairs(arena, &comparison.nodes),
        .answers = diff_answers(arena, old->evidence, new->evidence, noise),
    };
    if (noise) {
        diff.round_trips = changed_pairs(arena, &comparison.round_trips);
    }
    const size_t count = diff.causes.count + diff.findings.count + diff.input.count +
                         diff.cases.count + diff.nodes.count + diff.answers.count +
                         diff.round_trips.count;
    diff.changed = count > 0 || old->final_verdict != new->final_verdict;
    return diff;
}
