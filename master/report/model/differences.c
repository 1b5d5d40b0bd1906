#include "master/report/model/differences.h"

#include <string.h>

#include "common/clock.h"
#include "master/cases/watch/watch_result.h"

struct differences {
    struct arena *arena;
    struct string_list lines;
    struct map known;
};

/* Findings that differ only in their servers or arguments give the same line, which is said once.
 */
static void add(struct differences *out, const char *line)
{
    if (map_is_new(out->arena, &out->known, line, strlen(line))) {
        *LIST_PUSH(out->arena, out->lines) = line;
    }
}

/* NULL stands for what a result lacks. */
static void compare_word(struct differences *out, const char *what, const char *before,
                         const char *after)
{
    before = before != NULL ? before : "not judged";
    after = after != NULL ? after : "not judged";
    if (strcmp(before, after) != 0) {
        add(out, arena_format(out->arena, "%s: %s, was %s", what, after, before));
    }
}

/* Among the first `end` of the findings. */
static size_t count_same(const struct finding *finding, const struct finding_list *findings,
                         size_t end)
{
    size_t count = 0;
    for (size_t i = 0; i < end; i++) {
        const struct finding *other = &findings->items[i];
        count += strcmp(finding->name, other->name) == 0 &&
                 strcmp(level_name(finding->level), level_name(other->level)) == 0 &&
                 place_equal(&finding->place, &other->place);
    }
    return count;
}

static bool is_unmatched(const struct finding *finding, const struct finding_list *own,
                         const struct finding_list *others)
{
    return count_same(finding, own, (size_t)(finding - own->items) + 1) >
           count_same(finding, others, others->count);
}

/* Says `change` of each finding of `test` that `other` lacks. */
static void report_unmatched(struct differences *out, const struct case_result *test,
                             const struct case_result *other, const char *change)
{
    FOR_EACH (finding, test->findings) {
        if (!is_unmatched(finding, &test->findings, &other->findings)) {
            continue;
        }
        bool has_moved = false;
        FOR_EACH (peer, other->findings) {
            has_moved |= strcmp(peer->name, finding->name) == 0 &&
                         is_unmatched(peer, &other->findings, &test->findings);
        }
        add(out, has_moved ? arena_format(out->arena,
                                          "%s: %s has other servers or nodes, or another level",
                                          test->id, finding->name)
                           : arena_format(out->arena, "%s: %s from %zu of the nodes %s", test->id,
                                          finding->name, finding->place.nodes.count, change));
    }
}

static void compare_case(struct differences *out, const char *id, const struct case_result *before,
                         const struct case_result *after)
{
    compare_word(out, id, before != NULL ? outcome_name(before->outcome) : NULL,
                 after != NULL ? outcome_name(after->outcome) : NULL);
    if (before != NULL && after != NULL) {
        report_unmatched(out, after, before, "is new");
        report_unmatched(out, before, after, "is gone");
    }
}

static void compare_nodes(struct differences *out, const struct result *stored,
                          const struct result *replayed)
{
    struct map before = {0};
    FOR_EACH (node, stored->nodes) {
        map_put(out->arena, &before, node->name, strlen(node->name))->value = node;
    }
    FOR_EACH (node, replayed->nodes) {
        const struct node_result *old = map_get(&before, node->name, strlen(node->name));
        compare_word(out, node->name, old != NULL ? node_status_name(old->status) : NULL,
                     node_status_name(node->status));
    }
}

static void compare_events(struct differences *out, const struct event_list *before,
                           const struct event_list *after)
{
    size_t same = 0;
    while (same < before->count && same < after->count &&
           before->items[same].kind == after->items[same].kind &&
           before->items[same].round == after->items[same].round) {
        same++;
    }
    if (same < before->count || same < after->count) {
        const struct event *first = &(same < after->count ? after : before)->items[same];
        add(out, arena_format(out->arena, "events: they differ from %s on",
                              clock_format(first->at_ms).text));
    }
}

static bool is_same_step(struct arena *arena, const struct change_step *a,
                         const struct change_step *b)
{
    return a->kind == b->kind && a->who == b->who && a->wait_s == b->wait_s &&
           place_equal(&(struct place){.servers = a->servers},
                       &(struct place){.servers = b->servers}) &&
           strcmp(strings_join(arena, &a->records, "\n"), strings_join(arena, &b->records, "\n")) ==
               0;
}

static void compare_steps(struct differences *out, const struct change_steps *before,
                          const struct change_steps *after)
{
    size_t same = 0;
    while (same < before->count && same < after->count &&
           is_same_step(out->arena, &before->items[same], &after->items[same])) {
        same++;
    }
    if (same < before->count || same < after->count) {
        add(out, arena_format(out->arena, "steps: they differ from step %zu on", same + 1));
    }
}

struct string_list differences_between(struct arena *arena, const struct result *stored,
                                       const struct result *replayed, bool common_cases_only)
{
    struct differences out = {.arena = arena};
    if (!common_cases_only) {
        compare_word(&out, "verdict", verdict_name(stored->verdict),
                     verdict_name(replayed->verdict));
    }
    if (stored->criteria.listed != replayed->criteria.listed ||
        stored->criteria.available != replayed->criteria.available ||
        stored->criteria.complete != replayed->criteria.complete ||
        stored->criteria.min_nodes != replayed->criteria.min_nodes ||
        (!common_cases_only && stored->criteria.quorum != replayed->criteria.quorum)) {
        add(&out, "criteria: the counts of nodes differ");
    }
    compare_nodes(&out, stored, replayed);
    FOR_EACH (test, replayed->cases) {
        const struct case_result *before = result_case(stored, test->id);
        if (before != NULL || !common_cases_only) {
            compare_case(&out, test->id, before, test);
        }
    }
    FOR_EACH (test, stored->cases) {
        if (!common_cases_only && result_case(replayed, test->id) == NULL) {
            compare_case(&out, test->id, test, NULL);
        }
    }
    if (stored->steps != NULL && replayed->steps != NULL) {
        compare_steps(&out, stored->steps, replayed->steps);
    }
    if (stored->watch != NULL && replayed->watch != NULL) {
        compare_events(&out, &stored->watch->events, &replayed->watch->events);
    }
    return out.lines;
}
