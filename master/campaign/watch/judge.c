#include "master/campaign/watch/judge.h"

#include <stdlib.h>

#include "common/alloc.h"
#include "master/campaign/watch/event_places.h"
#include "master/cases/catalog.h"
#include "master/cases/watch/watch_case.h"
#include "master/causes/causes.h"
#include "master/judge/result_copy.h"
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
    judge->reported = select_cases(&judge->arena, WATCH_ROUND_CASES);
    judge->judged = select_cases(&judge->arena, WATCH_ROUND_CASES "," DIAGNOSTIC_CASES);
    judge->applied = arena_array(&judge->arena, judge->reported.count, sizeof(bool));
    judge->result = result_new();
    struct arena *kept = &judge->result->arena;
    judge->result->watch = judge->watch = arena_array(kept, 1, sizeof(*judge->watch));
    judge->watch->params = *params;
    judge->history = history_new(kept, params);
    judge->coverage = coverage_new(base, judge->result, judge->watch);
    judge->log.arena = kept;
    return judge;
}

/* A copy of the first finding that has this cause, or NULL. */
static const struct finding *copy_origin(struct arena *arena, const struct result *result,
                                         const struct cause *cause)
{
    FOR_EACH (test, result->cases) {
        FOR_EACH (finding, test->findings) {
            if (finding->cause == cause) {
                const struct finding copy = finding_copy(arena, finding);
                return arena_copy(arena, &copy, sizeof(copy));
            }
        }
    }
    return NULL;
}

static void keep_cause(struct round_verdict *verdict, const struct round_verdict *before,
                       const struct result *result, const struct cause *cause)
{
    struct arena *arena = &verdict->arena;
    const struct finding *origin =
        cause->kind == CAUSE_OTHER ? copy_origin(arena, result, cause) : NULL;
    struct buffer key = {0};
    cause_add_identity(&key, cause, origin);
    map_put(arena, &verdict->cause_identities, key.data, key.size)->value = arena_string(arena, "");
    *LIST_PUSH(arena, verdict->causes) =
        (struct round_cause){cause_copy(arena, cause), origin,
                             map_get(&before->cause_identities, key.data, key.size) == NULL};
    buffer_free(&key);
}

static void keep_verdict(struct watch_judge *judge, const struct result *result)
{
    struct round_verdict verdict = {0};
    FOR_EACH (cause, result->causes) {
        keep_cause(&verdict, &judge->last_verdict, result, *cause);
    }
    for (size_t i = 0; i < judge->reported.count; i++) {
        const struct case_result *test = result_case(result, judge->reported.items[i]->id);
        judge->applied[i] |= test->outcome != OUTCOME_SKIPPED;
        FOR_EACH (finding, test->findings) {
            struct round_finding kept = {judge->reported.items[i],
                                         finding_copy(&verdict.arena, finding), NULL};
            for (size_t j = 0; j < result->causes.count; j++) {
                kept.cause = result->causes.items[j] == finding->cause ? &verdict.causes.items[j]
                                                                       : kept.cause;
            }
            *LIST_PUSH(&verdict.arena, verdict.findings) = kept;
        }
    }
    arena_free(&judge->last_verdict.arena);
    judge->last_verdict = verdict;
}

/* Returns whether `last_verdict` is a new one. */
static bool reach_verdict(struct watch_judge *judge, struct round *round)
{
    if (fingerprint_matches(&judge->fingerprint, round,
                            judge->history->answers.next_validity_change_ms)) {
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

/* A lost packet, or an update on its way, is not worth an event. So a cause that fails no case is
 * logged only from its second round, and a stale copy only while a site is behind. */
static void log_causes(struct watch_judge *judge, bool is_repeat)
{
    FOR_EACH (kept, judge->last_verdict.causes) {
        if (kept->cause.kind == CAUSE_STALE
                ? judge->history->lag.behind > 0
                : kept->cause.level >= LEVEL_ERROR || is_repeat || !kept->is_new) {
            watch_log_cause(&judge->log, &kept->cause, kept->origin, is_repeat);
        }
    }
}

/* Returns the cause of one of the ERRORs, or NULL. */
static struct logged_cause *log_findings(struct watch_judge *judge, bool is_repeat)
{
    struct logged_cause *of_error = NULL;
    FOR_EACH (kept, judge->last_verdict.findings) {
        struct logged_finding *logged =
            watch_log_finding(&judge->log, kept->test, &kept->finding, is_repeat);
        if (kept->cause != NULL) {
            struct logged_cause *its =
                watch_log_cause(&judge->log, &kept->cause->cause, kept->cause->origin, true);
            logged->cause = its;
            watch_log_explain(&judge->log, logged, its);
            of_error = of_error == NULL && its->cause.level == LEVEL_ERROR ? its : of_error;
        }
    }
    return of_error;
}

/* If the zone fails to validate even without a cache, the cause of that, `known`, explains the
 * conflicts too. */
static void log_conflicts(struct watch_judge *judge, const struct conflict_findings *conflicts,
                          struct logged_cause *known)
{
    FOR_EACH (conflict, *conflicts) {
        struct logged_finding *logged =
            watch_log_finding(&judge->log, &case_watch01, &conflict->finding, false);
        if (known != NULL) {
            watch_log_explain(&judge->log, logged, known);
        } else {
            watch_log_explain_itself(&judge->log, logged, conflict->kind, conflict->party);
        }
    }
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
        fingerprint_forget(&judge->fingerprint);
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
        const bool is_repeat = !reach_verdict(judge, round);
        watch_log_begin_round(&judge->log, round->started_ms);
        log_causes(judge, is_repeat);
        log_conflicts(judge, &conflicts, log_findings(judge, is_repeat));
        watch_log_end_round(&judge->log, events);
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
    arena_free(&judge->last_verdict.arena);
    arena_free(&judge->events.arena);
    arena_free(&judge->arena);
    free(judge);
}
