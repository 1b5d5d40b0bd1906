#include "master/campaign/watch/verdict.h"

#include <string.h>

#include "common/alloc.h"
#include "master/cases/watch/rollover.h"
#include "master/cases/watch/timeline.h"
#include "master/cases/watch/watch02.h"
#include "master/cases/watch/watch_case.h"
#include "master/judge/verdict.h"

static bool is_error(const json_t *finding)
{
    return strcmp(watch_log_text(finding, "level"), level_name(LEVEL_ERROR)) == 0;
}

/* RFC 3339 times sort as text. */
static bool is_before(const json_t *a, const char *a_key, const json_t *b, const char *b_key)
{
    return strcmp(watch_log_text(a, a_key), watch_log_text(b, b_key)) < 0;
}

static bool can_take_down(const json_t *cause)
{
    static const char *const harmless[] = {"stale", "delegation-mismatch", "recursion", "other"};
    for (size_t i = 0; i < COUNT_OF(harmless); i++) {
        if (strcmp(watch_log_text(cause, "kind"), harmless[i]) == 0) {
            return false;
        }
    }
    return true;
}

/* Downtime is put down to each cause that there was at that time and place. */
static void explain_downtime(struct watch_log *log, struct logged_finding *finding)
{
    struct logged_cause *first = NULL;
    FOR_EACH (each, log->causes) {
        const json_t *cause = (*each)->json;
        const bool is_everywhere = json_array_size(json_object_get(cause, "servers")) == 0;
        if (can_take_down(cause) && !is_before(cause, "last_at", finding->json, "first_at") &&
            !is_before(finding->json, "last_at", cause, "first_at") &&
            (is_everywhere || watch_log_share_server(cause, finding->json))) {
            finding->cause = NULL;
            watch_log_explain(log, finding, *each);
            first = first != NULL ? first : *each;
        }
    }
    finding->cause = first;
}

static void log_once(struct watch_log *log, json_t *finding)
{
    watch_log_finding(log, case_watch01.id, finding, false);
    json_decref(finding);
}

/* As for a site, a round or two without the parent is only loss. */
static void log_what_was_not_judged(struct watch_judge *judge)
{
    const struct history *history = judge->history;
    if (history->table.overflowed || history->cache.overflowed) {
        log_once(&judge->log, watch01_overflow(judge->base));
    }
    if (history->rounds_without_ds >= RECENT_ROUNDS) {
        log_once(&judge->log, watch01_without_ds(history->rounds_without_ds,
                                                 history->without_ds_from_ms, judge->base));
    }
}

static void log_service_levels(struct watch_judge *judge)
{
    json_t *findings = watch02_judge(&judge->history->service, judge->base);
    for (size_t i = 0; i < json_array_size(findings); i++) {
        const json_t *finding = json_array_get(findings, i);
        struct logged_finding *logged =
            watch_log_finding(&judge->log, case_watch02.id, finding, false);
        if (json_object_get(json_object_get(finding, "args"), "downtime") != NULL) {
            explain_downtime(&judge->log, logged);
        }
        if (logged->cause == NULL && is_error(finding)) {
            watch_log_explain_itself(&judge->log, logged, "other", "zone");
        }
    }
    json_decref(findings);
}

/* The log has only the cases about the chain so far, in the order of their first rounds. */
static const struct logged_finding *first_break(const struct watch_log *log)
{
    FOR_EACH (finding, log->findings) {
        if (is_error((*finding)->json)) {
            return *finding;
        }
    }
    return NULL;
}

static void log_rollover(struct watch_judge *judge, const struct test_case *test,
                         const struct logged_finding *broken)
{
    const struct coverage *coverage = &judge->coverage;
    const struct rollover_facts facts = {judge->history, broken != NULL ? broken->json : NULL,
                                         coverage->counted_from_ms - coverage->first_ms,
                                         coverage->finished_ms - coverage->counted_to_ms};
    json_t *findings = rollover_judge(&facts, judge->base);
    for (size_t i = 0; i < json_array_size(findings); i++) {
        const json_t *finding = json_array_get(findings, i);
        struct logged_finding *logged = watch_log_finding(&judge->log, test->id, finding, false);
        if (i == 0 && broken != NULL && broken->cause != NULL) {
            watch_log_explain(&judge->log, logged, broken->cause);
        } else if (is_error(finding)) {
            watch_log_explain_itself(&judge->log, logged, "other", "zone");
        }
    }
    json_decref(findings);
}

static void add_case(const struct watch_judge *judge, const struct test_case *test, bool skipped,
                     json_t *cases)
{
    json_array_append_new(
        cases, watch_case_json(test, watch_log_findings(&judge->log, test->id), skipped));
}

static void judge_cases(struct watch_judge *judge, json_t *result)
{
    const struct history *history = judge->history;
    const struct test_case *rollover = rollover_case(history->params.expect);
    const struct logged_finding *broken = first_break(&judge->log);
    watch_log_end(&judge->log);
    log_what_was_not_judged(judge);
    log_service_levels(judge);
    if (rollover != NULL) {
        log_rollover(judge, rollover, broken);
    }
    json_object_set_new(result, "causes", watch_log_conclude(&judge->log));

    json_t *cases = json_object_get(result, "cases");
    for (size_t i = 0; i < judge->reported.count; i++) {
        add_case(judge, judge->reported.items[i], !judge->applied[i], cases);
    }
    add_case(judge, &case_watch01, key_ids_is_empty(history->key_history.ever[KEY_AT_PARENT]),
             cases);
    add_case(judge, &case_watch02, false, cases);
    if (rollover != NULL) {
        add_case(judge, rollover, false, cases);
    }
    enum outcome worst = OUTCOME_PASS;
    for (size_t i = 0; i < json_array_size(cases); i++) {
        for (enum outcome each = worst; each <= OUTCOME_FAIL; each++) {
            if (strcmp(watch_log_text(json_array_get(cases, i), "outcome"), outcome_name(each)) ==
                0) {
                worst = each;
            }
        }
    }
    json_object_set_new(result, "verdict", json_string(outcome_name(worst)));
}

json_t *watch_verdict(struct watch_judge *judge, bool is_finished)
{
    const struct watch_params *params = &judge->history->params;
    json_t *watch = alloc_check(json_pack(
        "{s:b, s:I, s:o?, s:s?, s:b, s:I}", "finished", is_finished, "every_ms",
        (json_int_t)params->every_ms, "for_ms",
        params->for_ms > 0 ? json_integer(params->for_ms) : NULL, "expect",
        params->expect != ROLLOVER_NONE ? rollover_name(params->expect) : NULL, "reads_parent",
        params->reads_parent, "events_omitted", (json_int_t)judge->events_omitted));
    json_t *result = alloc_check(json_pack("{s:s, s:[], s:[], s:O, s:o}", "verdict",
                                           verdict_name(VERDICT_NOT_PERFORMED), "cases", "causes",
                                           "events", judge->events, "watch", watch));
    coverage_describe(&judge->coverage, result, watch);
    timeline_describe(judge->history, watch);
    if (judge->coverage.rounds > judge->coverage.gap_rounds) {
        judge_cases(judge, result);
    }
    return result;
}

bool watch_judge_stored(struct watch_judge *judge, struct stored_watch *watch,
                        const struct watch_exclusion *exclusion, struct error *error)
{
    struct round *round = NULL;
    while (stored_watch_next(watch, &round, error)) {
        if (round == NULL) {
            return true;
        }
        for (size_t i = 0; exclusion != NULL && i < exclusion->nodes.count; i++) {
            struct run_node *node = evidence_node(round->evidence, exclusion->nodes.items[i]);
            if (node != NULL) {
                node->unavailable = exclusion->reason;
            }
        }
        json_decref(watch_judge_round(judge, round));
    }
    return false;
}

json_t *watch_replay(struct store *store, int64_t run, bool is_finished,
                     const struct watch_exclusion *exclusion, struct digest *digest,
                     struct error *error)
{
    struct stored_watch watch;
    json_t *result = NULL;
    if (stored_watch_open(&watch, store, run, error)) {
        struct watch_judge *judge = watch_judge_new(watch.base, &watch.params);
        if (watch_judge_stored(judge, &watch, exclusion, error)) {
            result = watch_verdict(judge, is_finished);
            *digest = watch.digest;
        }
        watch_judge_free(judge);
    }
    stored_watch_close(&watch);
    return result;
}
