#include "master/campaign/watch/coverage.h"

#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "common/clock.h"
#include "master/judge/criteria.h"
#include "master/judge/fleet_faults.h"

/* A pause is a gap once it is longer than two intervals and this allowance. */
enum { LATENESS_MS = 5000 };

/* A step of the wall clock by more than the first is doubted for as long as the second. */
enum { LARGE_STEP_MS = 60 * 60 * 1000, DOUBT_MS = 60 * 60 * 1000 };

static const char too_few_nodes[] = "too few nodes";

static int64_t at_least(int64_t least, int64_t value)
{
    return value > least ? value : least;
}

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
            (struct gap){from_ms, at_least(from_ms, to_ms), reason};
    }
}

static void note_pause(struct coverage *coverage, const struct round *round, struct events *events)
{
    const struct watch_result *watch = coverage->watch;
    const int64_t now_ms = round_steady_ms(round, round->started_ms);
    const int64_t pause_ms = now_ms - (coverage->from_ms + watch->length_ms);
    const bool is_gap = round->resumed ||
                        (round->number > 1 && pause_ms > 2 * watch->params.every_ms + LATENESS_MS);
    if (watch->rounds > 0 && (is_gap || coverage->in_gap)) {
        coverage->missed_ms += at_least(0, now_ms - coverage->covered_to_ms);
    }
    if (is_gap) {
        const char *reason = round->resumed ? "the master was stopped" : "the master was held up";
        add_gap(coverage, watch->to_ms, round->started_ms, reason);
        events_add(events, EVENT_GAP, "Nothing was measured since %s: %s.",
                   clock_format(watch->to_ms).text, reason);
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
        struct gap *gap = &watch->gaps.items[watch->gaps.count - 1];
        gap->to_ms =
            at_least(gap->from_ms, reason != NULL ? round->finished_ms : round->started_ms);
    }
    if (reason != NULL && !coverage->in_gap) {
        /* After a step, the round's own time may be far from those around it. */
        const bool has_stepped = round->clock.disturbance == DISTURBED_BY_CLOCK_STEP;
        add_gap(coverage, has_stepped ? watch->to_ms : round->started_ms, round->finished_ms,
                reason);
        events_add(events, EVENT_GAP, "Rounds do not count from here on: %s%s.", reason,
                   reason != too_few_nodes
                       ? ""
                       : arena_format(&events->arena, " (%zu available, %u needed)",
                                      coverage->available, round->evidence->settings.min_nodes));
    } else if (reason == NULL && coverage->in_gap) {
        events_add(events, EVENT_GAP_ENDS, "Rounds count again, with %zu nodes.",
                   coverage->available);
    }
    coverage->in_gap = reason != NULL;
    watch->gap_rounds += reason != NULL ? 1 : 0;
}

static bool nodes_confirm_clock(const struct coverage *coverage, const struct evidence *evidence)
{
    size_t agree = 0;
    FOR_EACH (node, evidence->nodes) {
        agree += node->unavailable == NULL && llabs(node->clock_offset_ms) <= LARGE_STEP_MS;
    }
    return 2 * agree > coverage->available;
}

/* It takes three nodes to overrule the master's clock. But after a large step, fewer are enough to
 * doubt it for a while: it may step back. */
static bool is_clock_wrong(const struct coverage *coverage, const struct round *round)
{
    return fleet_faults_master_clock(round->evidence).state == MASTER_CLOCK_WRONG ||
           (llabs(round->clock.stepped_ms - coverage->trusted_steps_ms) > LARGE_STEP_MS &&
            round_steady_ms(round, round->started_ms) - coverage->last_step_ms < DOUBT_MS &&
            !nodes_confirm_clock(coverage, round->evidence));
}

/* Or NULL, if the round counts. */
static const char *reason_for_gap(const struct coverage *coverage, const struct round *round)
{
    if (round->clock.disturbance == DISTURBED_BY_CLOCK_STEP) {
        return "the master's clock stepped";
    }
    if (round->clock.disturbance == DISTURBED_BY_STOP) {
        return "the master was held up";
    }
    if (coverage->available < round->evidence->settings.min_nodes) {
        return too_few_nodes;
    }
    return is_clock_wrong(coverage, round) ? "the master's clock is over an hour off" : NULL;
}

static void note_times(struct coverage *coverage, const struct round *round, bool counts)
{
    struct watch_result *watch = coverage->watch;
    const int64_t started_ms = round_steady_ms(round, round->started_ms);
    const int64_t finished_ms = round_steady_ms(round, round->finished_ms);
    if (watch->rounds++ == 0) {
        watch->from_ms = round->started_ms;
        coverage->from_ms = coverage->covered_to_ms = started_ms;
    }
    if (round->clock.disturbance == DISTURBED_BY_CLOCK_STEP) {
        coverage->last_step_ms = started_ms;
    }
    const int64_t until_ms = at_least(coverage->covered_to_ms,
                                      at_least(finished_ms, started_ms + watch->params.every_ms));
    if (counts) {
        coverage->counted_from_ms =
            coverage->counted_to_ms == 0 ? started_ms : coverage->counted_from_ms;
        coverage->counted_to_ms = finished_ms;
        coverage->trusted_steps_ms = round->clock.stepped_ms;
    } else {
        coverage->missed_ms += until_ms - at_least(started_ms, coverage->covered_to_ms);
    }
    coverage->covered_to_ms = until_ms;
    watch->to_ms = round->finished_ms;
    watch->length_ms = clock_bound_offset(at_least(0, finished_ms - coverage->from_ms));
    watch->gap_ms = coverage->missed_ms < watch->length_ms ? coverage->missed_ms : watch->length_ms;
}

bool coverage_add_round(struct coverage *coverage, const struct round *round, struct events *events)
{
    struct evidence *evidence = round->evidence;
    fleet_faults_excuse_nodes(evidence);
    fleet_faults_excuse_stopped_nodes(evidence);
    note_pause(coverage, round, events);
    coverage->available = 0;
    for (size_t i = 0; i < evidence->nodes.count; i++) {
        note_node(&coverage->nodes[i], &evidence->nodes.items[i], events);
        coverage->available += coverage->nodes[i].is_lost ? 0 : 1;
    }
    const char *reason = reason_for_gap(coverage, round);
    coverage->doubts_clock =
        round->clock.disturbance == DISTURBED_BY_CLOCK_STEP || is_clock_wrong(coverage, round);
    note_gap(coverage, round, reason, events);
    for (size_t i = 0; reason == NULL && i < evidence->nodes.count; i++) {
        count_answers(&coverage->nodes[i], &evidence->nodes.items[i], evidence);
    }
    note_times(coverage, round, reason == NULL);
    return reason == NULL;
}

double coverage_missed_share(const struct coverage *coverage)
{
    const int64_t whole_ms = coverage->covered_to_ms - coverage->from_ms;
    return whole_ms > 0 ? (double)coverage->missed_ms / (double)whole_ms : 1;
}

/* A node's status is that of the last round. */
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
    } else if (covered->is_lost) {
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
