#include "master/campaign/watch/coverage.h"

#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "common/clock.h"
#include "master/judge/criteria.h"
#include "master/judge/fleet_faults.h"

/* A pause is a gap once it is longer than two intervals and this allowance. */
enum { LATENESS_MS = 5000 };

struct coverage coverage_new(const struct evidence *base, struct result *result,
                             struct watch_result *watch)
{
    watch->from_ms = watch->to_ms = base->started_ms;
    return (struct coverage){base, result, watch,
                             .nodes =
                                 alloc_array(base->nodes.count + 1, sizeof(struct node_coverage))};
}

static void add_gap(struct coverage *coverage, int64_t from_ms, int64_t to_ms, const char *reason)
{
    if (coverage->watch->gaps.count < WATCH_MAX_GAPS) {
        *LIST_PUSH(&coverage->result->arena, coverage->watch->gaps) =
            (struct gap){from_ms, to_ms, reason};
    }
}

static void note_pause(struct coverage *coverage, const struct round *round, struct events *events)
{
    const int64_t from_ms = coverage->watch->to_ms;
    if (round->resumed ||
        (round->number > 1 &&
         round->started_ms - from_ms > 2 * coverage->watch->params.every_ms + LATENESS_MS)) {
        const char *reason = round->resumed ? "the master was stopped" : "the master was held up";
        add_gap(coverage, from_ms, round->started_ms, reason);
        events_add(events, EVENT_GAP, "Nothing was measured since %s: %s.",
                   clock_format(from_ms).text, reason);
        coverage->in_gap = false;
    }
}

static const struct run_node *copy_session(struct arena *arena, const struct run_node *node)
{
    struct run_node copy = {.identity = node->identity,
                            .agent_version = node->agent_version,
                            .clock_offset_ms = node->clock_offset_ms};
    struct node_identity *identity = &copy.identity;
    const char **const texts[] = {&identity->way,           &identity->host_key,
                                  &identity->peer,          &identity->machine,
                                  &identity->agent_command, &copy.agent_version};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        *texts[i] = *texts[i] != NULL ? arena_string(arena, *texts[i]) : NULL;
    }
    return arena_copy(arena, &copy, sizeof(copy));
}

static void note_node(struct node_coverage *covered, const struct run_node *node,
                      struct events *events)
{
    const bool is_lost = node->unavailable != NULL;
    if (is_lost != covered->is_lost) {
        struct event *event =
            is_lost ? events_add(events, EVENT_NODE_LOST, "Node %s is lost: %s", node->name,
                                 node->unavailable)
                    : events_add(events, EVENT_NODE_RETURNS, "Node %s is back.", node->name);
        event->node = arena_string(&events->arena, node->name);
    }
    if (is_lost && (covered->reason == NULL || strcmp(covered->reason, node->unavailable) != 0)) {
        free(covered->reason);
        covered->reason = alloc_string(node->unavailable);
    }
    if (!is_lost && (covered->totals.session == NULL || covered->is_lost)) {
        arena_free(&covered->session_arena);
        covered->totals.session = copy_session(&covered->session_arena, node);
    }
    covered->is_lost = is_lost;
}

static void count_answers(struct node_coverage *covered, const struct run_node *node,
                          struct evidence *evidence)
{
    covered->missed_last = covered->is_lost;
    if (covered->is_lost) {
        return;
    }
    covered->totals.rounds++;
    covered->totals.asked += node->exchanges.count;
    FOR_EACH (exchange, node->exchanges) {
        covered->totals.answered += evidence_answer(evidence, exchange) != NULL ? 1 : 0;
    }
}

static void note_gap(struct coverage *coverage, const struct round *round, const char *reason,
                     struct events *events)
{
    struct watch_result *watch = coverage->watch;
    if (coverage->in_gap && watch->gaps.count < WATCH_MAX_GAPS) {
        watch->gaps.items[watch->gaps.count - 1].to_ms =
            reason != NULL ? round->finished_ms : round->started_ms;
    }
    if (reason != NULL && !coverage->in_gap) {
        add_gap(coverage, round->started_ms, round->finished_ms, reason);
        events_add(events, EVENT_GAP,
                   "Rounds do not count from here on: %s (%zu available, %u needed).", reason,
                   coverage->available, round->evidence->settings.min_nodes);
    } else if (reason == NULL && coverage->in_gap) {
        events_add(events, EVENT_GAP_ENDS, "Rounds count again, with %zu nodes.",
                   coverage->available);
    }
    coverage->in_gap = reason != NULL;
    watch->gap_rounds += reason != NULL ? 1 : 0;
}

bool coverage_add_round(struct coverage *coverage, const struct round *round, struct events *events)
{
    struct evidence *evidence = round->evidence;
    fleet_faults_excuse_nodes(evidence);
    note_pause(coverage, round, events);
    coverage->available = 0;
    for (size_t i = 0; i < evidence->nodes.count; i++) {
        note_node(&coverage->nodes[i], &evidence->nodes.items[i], events);
        coverage->available += coverage->nodes[i].is_lost ? 0 : 1;
    }
    const char *reason = NULL;
    if (coverage->available < evidence->settings.min_nodes) {
        reason = "too few nodes";
    } else if (fleet_faults_master_clock(evidence).state == MASTER_CLOCK_WRONG) {
        reason = "the master's clock is over an hour off";
    }
    note_gap(coverage, round, reason, events);
    for (size_t i = 0; reason == NULL && i < evidence->nodes.count; i++) {
        count_answers(&coverage->nodes[i], &evidence->nodes.items[i], evidence);
    }
    if (reason == NULL) {
        coverage->counted_from_ms =
            coverage->counted_to_ms == 0 ? round->started_ms : coverage->counted_from_ms;
        coverage->counted_to_ms = round->finished_ms;
    }
    if (coverage->watch->rounds++ == 0) {
        coverage->watch->from_ms = round->started_ms;
    }
    coverage->watch->to_ms = round->finished_ms;
    return reason == NULL;
}

/* A node's status is that of the last round that counted, or without one of the last round. */
static struct node_result node_result(const struct coverage *coverage, size_t index)
{
    struct arena *arena = &coverage->result->arena;
    const struct watch_result *watch = coverage->watch;
    const struct node_coverage *covered = &coverage->nodes[index];
    struct node_result node = covered->totals;
    node.name = arena_string(arena, coverage->base->nodes.items[index].name);
    node.session = node.session != NULL ? copy_session(arena, node.session) : NULL;
    if (watch->rounds == 0) {
        node.reason = "the watch ended before its first round";
    } else if (watch->rounds > watch->gap_rounds ? covered->missed_last : covered->is_lost) {
        node.reason = arena_string(arena, covered->reason);
    }
    if (node.reason != NULL) {
        node.status = NODE_UNAVAILABLE;
        node.asked = node.answered = 0;
    } else {
        node.status =
            criteria_is_complete(node.answered, node.asked) ? NODE_COMPLETE : NODE_INCOMPLETE;
    }
    return node;
}

void coverage_finish(const struct coverage *coverage)
{
    struct result *result = coverage->result;
    result->criteria.listed = coverage->base->nodes.count;
    result->criteria.min_nodes = coverage->base->settings.min_nodes;
    for (size_t i = 0; i < result->criteria.listed; i++) {
        const struct node_result node = node_result(coverage, i);
        result->criteria.available += node.status != NODE_UNAVAILABLE ? 1 : 0;
        result->criteria.complete += node.status == NODE_COMPLETE ? 1 : 0;
        *LIST_PUSH(&result->arena, result->nodes) = node;
    }
}

void coverage_free(struct coverage *coverage)
{
    for (size_t i = 0; i < coverage->base->nodes.count; i++) {
        free(coverage->nodes[i].reason);
        arena_free(&coverage->nodes[i].session_arena);
    }
    free(coverage->nodes);
}
