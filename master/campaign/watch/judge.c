#include "master/campaign/watch/judge.h"

#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "master/cases/catalog.h"
#include "master/cases/watch/watch_case.h"
#include "master/causes/causes.h"
#include "master/codec/adapters.h"

/* They ask nothing beyond a round's questions, and show what is stale, silent or lame. */
#define DIAGNOSTIC_CASES "DNS19,DNS32,DNS33,DNS34"

/* Of the events that the report keeps, the nodes' may fill only half. */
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
    judge->history = history_new(params);
    judge->coverage = coverage_new(base, params->every_ms);
    judge->events = alloc_check(json_array());
    return judge;
}

static const json_t *case_in(const json_t *verdict, const struct test_case *test)
{
    const json_t *cases = json_object_get(verdict, "cases");
    for (size_t i = 0; i < json_array_size(cases); i++) {
        if (strcmp(watch_log_text(json_array_get(cases, i), "id"), test->id) == 0) {
            return json_array_get(cases, i);
        }
    }
    return NULL;
}

static bool has_outcome(const json_t *test, enum outcome outcome)
{
    return strcmp(watch_log_text(test, "outcome"), outcome_name(outcome)) == 0;
}

/* Gives whether `last_verdict` is a new one. */
static bool reach_verdict(struct watch_judge *judge, struct round *round)
{
    if (fingerprint_matches(&judge->fingerprint, round,
                            judge->history->answers.next_validity_change_ms)) {
        return false;
    }
    struct result *typed = verdict_reach(round->evidence, &judge->judged, JUDGE_WHEN_RECEIVED);
    causes_explain(typed, round->evidence, JUDGE_WHEN_RECEIVED);
    json_t *verdict = result_to_json(typed);
    result_free(typed);
    FOR_EACH (test, judge->reported) {
        if (judge->history->straddles_key_change &&
            has_outcome(case_in(verdict, *test), OUTCOME_FAIL)) {
            json_decref(verdict);
            fingerprint_forget(&judge->fingerprint);
            return false;
        }
    }
    json_decref(judge->last_verdict);
    judge->last_verdict = verdict;
    return true;
}

/* A lost packet or an update on its way is no news, so a mild cause must last into a second round.
 */
static void log_causes(struct watch_judge *judge, bool is_repeat)
{
    const json_t *causes = json_object_get(judge->last_verdict, "causes");
    json_t *previous_causes = alloc_check(json_object());
    for (size_t i = 0; i < json_array_size(causes); i++) {
        const json_t *cause = json_array_get(causes, i);
        struct buffer key = {0};
        watch_log_cause_key(cause, &key);
        json_object_set_new(previous_causes, buffer_text(&key), json_true());
        const bool counts =
            strcmp(watch_log_text(cause, "kind"), "stale") == 0
                ? judge->history->lag.behind > 0
                : strcmp(watch_log_text(cause, "level"), level_name(LEVEL_ERROR)) == 0 ||
                      json_object_get(judge->previous_causes, buffer_text(&key)) != NULL;
        if (counts) {
            watch_log_cause(&judge->log, cause, is_repeat);
        }
        buffer_free(&key);
    }
    json_decref(judge->previous_causes);
    judge->previous_causes = previous_causes;
}

/* Gives the cause of one of the ERRORs, or NULL. */
static struct logged_cause *log_findings(struct watch_judge *judge, bool is_repeat)
{
    const json_t *causes = json_object_get(judge->last_verdict, "causes");
    struct logged_cause *of_error = NULL;
    for (size_t i = 0; judge->last_verdict != NULL && i < judge->reported.count; i++) {
        const json_t *test = case_in(judge->last_verdict, judge->reported.items[i]);
        const json_t *findings = json_object_get(test, "findings");
        judge->applied[i] |= !has_outcome(test, OUTCOME_SKIPPED);
        for (size_t j = 0; j < json_array_size(findings); j++) {
            const json_t *finding = json_array_get(findings, j);
            const json_t *index = json_object_get(finding, "cause");
            struct logged_finding *logged =
                watch_log_finding(&judge->log, judge->reported.items[i]->id, finding, is_repeat);
            if (index != NULL) {
                const json_t *cause = json_array_get(causes, (size_t)json_integer_value(index));
                struct logged_cause *its = watch_log_cause(&judge->log, cause, true);
                logged->cause = NULL;
                watch_log_explain(&judge->log, logged, its);
                of_error = of_error == NULL && its->has_error ? its : of_error;
            }
        }
    }
    return of_error;
}

/* Where the zone does not validate even without a cache, that has its cause already. */
static void log_conflicts(struct watch_judge *judge, const json_t *findings,
                          struct logged_cause *known)
{
    for (size_t i = 0; i < json_array_size(findings); i++) {
        const json_t *finding = json_array_get(findings, i);
        struct logged_finding *logged =
            watch_log_finding(&judge->log, case_watch01.id, finding, false);
        const bool of_ds =
            strcmp(watch_log_text(json_object_get(finding, "args"), "pair"), "ds-keys") == 0;
        const bool of_parent = json_array_size(json_object_get(finding, "nodes")) == 0;
        if (known != NULL) {
            watch_log_explain(&judge->log, logged, known);
        } else {
            watch_log_explain_itself(&judge->log, logged, of_ds ? "ds-mismatch" : "split-keys",
                                     of_ds && of_parent ? "delegation" : "zone");
        }
    }
}

static void keep_events(struct watch_judge *judge, const json_t *events)
{
    for (size_t i = 0; i < json_array_size(events); i++) {
        json_t *event = json_array_get(events, i);
        const size_t room = json_object_get(event, "node") != NULL ? MAX_EVENTS / 2 : MAX_EVENTS;
        if (json_array_size(judge->events) < room) {
            json_array_append(judge->events, event);
        } else {
            judge->events_omitted++;
        }
    }
}

json_t *watch_judge_round(struct watch_judge *judge, struct round *round)
{
    struct events events = {alloc_check(json_array()), round->number, round->started_ms};
    if (round->new_evidence) {
        history_forget_evidence(judge->history);
        fingerprint_forget(&judge->fingerprint);
    }
    if (coverage_add_round(&judge->coverage, round, &events)) {
        json_t *conflicts = history_add_round(judge->history, round, &events);
        const bool is_repeat = !reach_verdict(judge, round);
        watch_log_begin_round(&judge->log, round->started_ms);
        log_causes(judge, is_repeat);
        log_conflicts(judge, conflicts, log_findings(judge, is_repeat));
        watch_log_end_round(&judge->log, &events);
        json_decref(conflicts);
    }
    keep_events(judge, events.list);
    return events.list;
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
    json_decref(judge->last_verdict);
    json_decref(judge->previous_causes);
    json_decref(judge->events);
    arena_free(&judge->arena);
    free(judge);
}
