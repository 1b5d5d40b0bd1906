#include "master/campaign/watch/judge.h"

#include <stdlib.h>

#include "common/alloc.h"
#include "master/campaign/watch/event_places.h"
#include "master/campaign/watch/round_log.h"
#include "master/cases/catalog.h"
#include "master/causes/causes.h"
#include "master/judge/verdict.h"

/* These cases are not reported. They need no further questions, and their findings show which
 * servers are stale, silent or lame. */
#define DIAGNOSTIC_CASES "DNS19,DNS32,DNS33,DNS34"

/* The result keeps this many events. Those about nodes are dropped from half of it on, so that a
 * flapping node cannot crowd out the zone's. */
enum { MAX_EVENTS = 5000 };

static struct case_list select_cases(struct arena *arena, const char *ids)
{
    struct case_list cases = {0};
    struct error error;
    if (!catalog_select(arena, ids, &cases, &error)) {
        abort();
    }
    return cases;
}

struct watch_judge *watch_judge_new(struct evidence *base, const struct watch_params *params)
{
    struct watch_judge *judge = alloc_array(1, sizeof(*judge));
    judge->base = base;
    const char *ids =
        base->settings.sample_seed != 0 ? WATCH_ROUND_CASES : WATCH_CASES_WITHOUT_SAMPLE;
    judge->reported = select_cases(&judge->arena, ids);
    judge->judged =
        select_cases(&judge->arena, arena_format(&judge->arena, "%s," DIAGNOSTIC_CASES, ids));
    judge->applied = arena_array(&judge->arena, judge->reported.count, sizeof(bool));
    judge->result = result_new();
    struct arena *kept = &judge->result->arena;
    judge->result->watch = judge->watch = arena_array(kept, 1, sizeof(*judge->watch));
    judge->watch->params = *params;
    judge->history = history_new(kept, params);
    judge->coverage = coverage_new(base, judge->result, judge->watch);
    judge->log.causes.arena = kept;
    return judge;
}

static void keep_verdict(struct watch_judge *judge, const struct result *result)
{
    round_verdict_replace(&judge->last_verdict, result, &judge->reported);
    for (size_t i = 0; i < judge->reported.count; i++) {
        judge->applied[i] |=
            result_case(result, judge->reported.items[i]->id)->outcome != OUTCOME_SKIPPED;
    }
}

/* Leaves the node only its exchanges with the addresses that it asked for its sample. */
static void narrow_to_sample(struct arena *arena, struct run_node *node)
{
    struct address_list sampled = {0};
    FOR_EACH (exchange, node->exchanges) {
        if (question_is_sampled(&exchange->query->question)) {
            address_list_add(arena, &sampled, &exchange->query->address);
        }
    }
    struct exchange *kept = arena_array(arena, node->exchanges.count + 1, sizeof(*kept));
    size_t count = 0;
    FOR_EACH (exchange, node->exchanges) {
        if (address_list_has(&sampled, &exchange->query->address)) {
            kept[count++] = *exchange;
        }
    }
    node->exchanges.items = kept;
    node->exchanges.count = count;
}

/* Whether a round that is like the last but for its sample has nothing to add. A node sends its
 * sample to one address, so judging only that address costs a fraction of the whole round. */
static bool sample_adds_nothing(const struct watch_judge *judge, struct evidence *evidence)
{
    if (judge->base->settings.sample_seed == 0) {
        return true;
    }
    FOR_EACH (kept, judge->last_verdict.findings) {
        if (kept->finding.level >= LEVEL_WARNING) {
            return false;
        }
    }
    struct arena arena = {0};
    struct run_node *nodes = evidence->nodes.items;
    evidence->nodes.items = arena_copy(&arena, nodes, evidence->nodes.count * sizeof(*nodes));
    FOR_EACH (node, evidence->nodes) {
        narrow_to_sample(&arena, node);
    }
    struct result *result = verdict_reach(evidence, &judge->reported, JUDGE_WHEN_RECEIVED);
    const bool passes = result->verdict == VERDICT_PASS;
    result_free(result);
    evidence->nodes.items = nodes;
    arena_free(&arena);
    return passes;
}

/* Returns whether `last_verdict` is a new one. */
static bool reach_verdict(struct watch_judge *judge, struct round *round)
{
    /* WATCH03 says what is wrong where there is no address to ask. */
    if (judge->history->answers.servers->count == 0) {
        round_verdict_free(&judge->last_verdict);
        fingerprint_forget(&judge->fingerprint);
        return true;
    }
    if (fingerprint_matches(&judge->fingerprint, round) &&
        sample_adds_nothing(judge, round->evidence)) {
        return false;
    }
    struct result *result = verdict_reach(round->evidence, &judge->judged, JUDGE_WHEN_RECEIVED);
    bool counts = true;
    FOR_EACH (test, judge->reported) {
        counts = counts && !(judge->history->straddles_key_change &&
                             result_case(result, (*test)->id)->outcome == OUTCOME_FAIL);
    }
    if (counts) {
        causes_explain(result, round->evidence, JUDGE_WHEN_RECEIVED);
        keep_verdict(judge, result);
    } else {
        fingerprint_forget(&judge->fingerprint);
    }
    result_free(result);
    return counts;
}

static bool has_error(const struct round_verdict *verdict)
{
    FOR_EACH (kept, verdict->findings) {
        if (kept->finding.level >= LEVEL_ERROR) {
            return true;
        }
    }
    return false;
}

static void keep_events(struct watch_judge *judge)
{
    struct arena *arena = &judge->result->arena;
    FOR_EACH (event, judge->events.list) {
        const size_t room = event->node != NULL ? MAX_EVENTS / 2 : MAX_EVENTS;
        if (judge->watch->events.count < room) {
            *LIST_PUSH(arena, judge->watch->events) = event_copy(arena, event);
        } else {
            judge->watch->events_omitted++;
        }
    }
}

void watch_judge_round(struct watch_judge *judge, struct round *round)
{
    struct events *events = &judge->events;
    arena_free(&events->arena);
    *events = (struct events){.round = round->number, .at_ms = round->started_ms};
    if (round->new_evidence) {
        history_forget_evidence(judge->history);
    }
    if (round->earlier_downtime != NULL) {
        service_carry_over(&judge->history->service, round->earlier_downtime);
    }
    judge->history->transfers.has_primary |= round->has_primary;
    const bool counts = coverage_add_round(&judge->coverage, round, events);
    /* The signatures of a transfer were judged by the master's clock too. */
    if (round->transfer != NULL && !judge->coverage.doubts_clock) {
        transfers_add(&judge->history->transfers, round->transfer, &judge->history->table, events);
    }
    if (counts) {
        const struct conflict_findings conflicts = history_add_round(judge->history, round, events);
        round_log_add(judge, &conflicts, !reach_verdict(judge, round));
        history_advise(judge->history, conflicts.count > 0 || has_error(&judge->last_verdict),
                       events);
    } else {
        history_skip_round(judge->history, round, events);
    }
    event_places_add(judge, round);
    keep_events(judge);
}

void watch_judge_free(struct watch_judge *judge)
{
    if (judge == NULL) {
        return;
    }
    history_free(judge->history);
    coverage_free(&judge->coverage);
    watch_log_free(&judge->log);
    fingerprint_forget(&judge->fingerprint);
    result_free(judge->result);
    round_verdict_free(&judge->last_verdict);
    arena_free(&judge->rechecks.arena);
    arena_free(&judge->events.arena);
    arena_free(&judge->arena);
    free(judge);
}
