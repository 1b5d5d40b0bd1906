#include "master/campaign/watch/coverage.h"

#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "common/clock.h"
#include "master/judge/criteria.h"
#include "master/judge/fleet_faults.h"

enum {
    MAX_GAPS = 1000,
    /* A round may be this much later than a missed one would have been, and leave no gap. */
    LATENESS_MS = 5000,
};

struct coverage coverage_new(const struct evidence *base, int64_t every_ms)
{
    return (struct coverage){
        .base = base,
        .every_ms = every_ms,
        .nodes = alloc_array(base->nodes.count + 1, sizeof(struct node_coverage)),
        .first_ms = base->started_ms,
        .finished_ms = base->started_ms,
        .gaps = alloc_check(json_array()),
    };
}

static void add_gap(struct coverage *coverage, int64_t from_ms, int64_t to_ms, const char *reason)
{
    if (json_array_size(coverage->gaps) < MAX_GAPS) {
        json_array_append_new(coverage->gaps,
                              json_pack("{s:I, s:I, s:s}", "from_ms", (json_int_t)from_ms, "to_ms",
                                        (json_int_t)to_ms, "reason", reason));
    }
}

static void note_pause(struct coverage *coverage, const struct round *round, struct events *events)
{
    const int64_t from_ms = coverage->finished_ms;
    if (round->resumed ||
        (round->number > 1 && round->started_ms - from_ms > 2 * coverage->every_ms + LATENESS_MS)) {
        const char *reason = round->resumed ? "the master was stopped" : "the master was held up";
        add_gap(coverage, from_ms, round->started_ms, reason);
        events_add(events, "gap", "Nothing was measured since %s: %s.", clock_format(from_ms).text,
                   reason);
        coverage->in_gap = false;
    }
}

static json_t *session_json(const struct run_node *node)
{
    const struct node_identity *identity = &node->identity;
    return alloc_check(json_pack("{s:s*, s:s*, s:s*, s:s*, s:s*, s:s*, s:I}", "way", identity->way,
                                 "host_key", identity->host_key, "peer", identity->peer, "machine",
                                 identity->machine, "agent_command", identity->agent_command,
                                 "agent_version", node->agent_version, "clock_offset_ms",
                                 (json_int_t)node->clock_offset_ms));
}

static void note_node(struct node_coverage *covered, const struct run_node *node,
                      struct events *events)
{
    const bool is_lost = node->unavailable != NULL;
    if (is_lost != covered->is_lost) {
        json_t *event = is_lost
                            ? events_add(events, "node-lost", "Node %s is lost: %s", node->name,
                                         node->unavailable)
                            : events_add(events, "node-returns", "Node %s is back.", node->name);
        json_object_set_new(event, "node", json_string(node->name));
    }
    if (is_lost && (covered->reason == NULL || strcmp(covered->reason, node->unavailable) != 0)) {
        free(covered->reason);
        covered->reason = alloc_string(node->unavailable);
    }
    if (!is_lost && (covered->session == NULL || covered->is_lost)) {
        json_decref(covered->session);
        covered->session = session_json(node);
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
    covered->rounds++;
    covered->asked += node->exchanges.count;
    FOR_EACH (exchange, node->exchanges) {
        covered->answered += evidence_answer(evidence, exchange) != NULL ? 1 : 0;
    }
}

static void note_gap(struct coverage *coverage, const struct round *round, const char *reason,
                     struct events *events)
{
    json_t *last = json_array_get(coverage->gaps, json_array_size(coverage->gaps) - 1);
    if (coverage->in_gap && json_array_size(coverage->gaps) < MAX_GAPS) {
        json_object_set_new(last, "to_ms",
                            json_integer(reason != NULL ? round->finished_ms : round->started_ms));
    }
    if (reason != NULL && !coverage->in_gap) {
        add_gap(coverage, round->started_ms, round->finished_ms, reason);
        events_add(events, "gap",
                   "Rounds do not count from here on: %s (%zu available, %u needed).", reason,
                   coverage->available, round->evidence->settings.min_nodes);
    } else if (reason == NULL && coverage->in_gap) {
        events_add(events, "gap-ends", "Rounds count again, with %zu nodes.", coverage->available);
    }
    coverage->in_gap = reason != NULL;
    coverage->gap_rounds += reason != NULL ? 1 : 0;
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
    coverage->first_ms = coverage->rounds++ == 0 ? round->started_ms : coverage->first_ms;
    coverage->finished_ms = round->finished_ms;
    return reason == NULL;
}

/* A node's status is that of the last round that counted, or without one of the last round. */
static json_t *node_json(const struct coverage *coverage, size_t index, size_t *available,
                         size_t *complete)
{
    const struct node_coverage *node = &coverage->nodes[index];
    const bool missed = coverage->rounds > coverage->gap_rounds ? node->missed_last : node->is_lost;
    json_t *json =
        alloc_check(json_pack("{s:s, s:I}", "name", coverage->base->nodes.items[index].name,
                              "rounds", (json_int_t)node->rounds));
    if (missed || coverage->rounds == 0) {
        json_object_update_new(
            json, json_pack("{s:s, s:s}", "status", "unavailable", "reason",
                            missed ? node->reason : "the watch ended before its first round"));
    } else {
        const bool is_complete = criteria_is_complete(node->answered, node->asked);
        json_object_update_new(json, json_pack("{s:s, s:I, s:I}", "status",
                                               is_complete ? "complete" : "incomplete", "asked",
                                               (json_int_t)node->asked, "answered",
                                               (json_int_t)node->answered));
        ++*available;
        *complete += is_complete ? 1 : 0;
    }
    json_object_update(json, node->session);
    return json;
}

void coverage_describe(const struct coverage *coverage, json_t *result, json_t *watch)
{
    const struct evidence *base = coverage->base;
    size_t available = 0;
    size_t complete = 0;
    json_t *nodes = alloc_check(json_array());
    for (size_t i = 0; i < base->nodes.count; i++) {
        json_array_append_new(nodes, node_json(coverage, i, &available, &complete));
    }
    json_object_update_new(
        result, alloc_check(json_pack("{s:{s:I, s:I, s:I, s:I, s:s}, s:o}", "criteria", "listed",
                                      (json_int_t)base->nodes.count, "available",
                                      (json_int_t)available, "complete", (json_int_t)complete,
                                      "min_nodes", (json_int_t)base->settings.min_nodes, "quorum",
                                      "not-applicable", "nodes", nodes)));
    json_object_update_new(
        watch,
        alloc_check(json_pack("{s:I, s:I, s:I, s:I, s:O}", "rounds", (json_int_t)coverage->rounds,
                              "gap_rounds", (json_int_t)coverage->gap_rounds, "from_ms",
                              (json_int_t)coverage->first_ms, "to_ms",
                              (json_int_t)coverage->finished_ms, "gaps", coverage->gaps)));
}

void coverage_free(struct coverage *coverage)
{
    for (size_t i = 0; i < coverage->base->nodes.count; i++) {
        free(coverage->nodes[i].reason);
        json_decref(coverage->nodes[i].session);
    }
    free(coverage->nodes);
    json_decref(coverage->gaps);
}
