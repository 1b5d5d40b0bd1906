#include "master/campaign/watch/verdict.h"

#include <string.h>

#include "common/alloc.h"
#include "master/cases/watch/rollover.h"
#include "master/cases/watch/timeline.h"
#include "master/cases/watch/transfer_findings.h"
#include "master/cases/watch/watch02.h"
#include "master/cases/watch/watch03.h"
#include "master/cases/watch/watch_case.h"
#include "master/judge/result_copy.h"

static bool was_there(const struct logged_cause *logged, const struct finding *finding)
{
    const struct cause *cause = &logged->cause;
    return logged->merged_into == NULL && cause->period.last_ms >= finding->period.first_ms &&
           finding->period.last_ms >= cause->period.first_ms &&
           (cause->kind == CAUSE_UNDELEGATED ||
            places_share_server(&cause->place, &finding->place));
}

/* Every cause that was present at the time and place of the downtime is marked as a cause of it.
 * The finding itself points to the first. A missing delegation takes down no address. */
static void explain_downtime(struct watch_log *log, struct logged_finding *logged)
{
    struct logged_cause *first = NULL;
    FOR_EACH (each, log->causes) {
        const struct cause *cause = &(*each)->cause;
        if (cause_can_take_down(cause->kind) && was_there(*each, &logged->finding) &&
            (cause->kind != CAUSE_UNDELEGATED ||
             (cause->level == LEVEL_ERROR && watch02_is_outage(&logged->finding)))) {
            watch_log_explain(log, logged, *each);
            first = first != NULL ? first : *each;
        }
    }
    logged->cause = first;
}

/* The cause knows which nodes reach the sites. */
static void add_nodes(struct arena *arena, struct place *place, const struct place *of_cause)
{
    struct place known = {0};
    FOR_EACH (site, place->instances) {
        FOR_EACH (instance, of_cause->instances) {
            if (instances_are_same(site, instance)) {
                known.nodes = instance->nodes;
                known.instances = (struct instance_list){.items = instance, .count = 1};
                place_add(arena, place, &known);
            }
        }
    }
}

/* A stale copy may since have become something worse. */
static void log_sites_behind(struct watch_judge *judge)
{
    struct watch_log *log = &judge->log;
    const struct finding_list findings =
        watch03_judge_lag(&judge->arena, &judge->history->lag, judge->base);
    FOR_EACH (finding, findings) {
        struct logged_finding *logged = watch_log_finding(log, &case_watch03, finding, false);
        FOR_EACH (each, log->causes) {
            const struct cause *cause = &(*each)->cause;
            if (was_there(*each, finding) &&
                (cause->kind == CAUSE_STALE ||
                 (logged->cause == NULL && cause_breaks_validation(cause->kind)))) {
                add_nodes(log->causes.arena, &logged->finding.place, &cause->place);
                watch_log_explain(log, logged, *each);
            }
        }
        watch_log_explain_itself(log, logged, CAUSE_STALE, PARTY_ZONE);
    }
}

/* A round or two without an answer from the parent is ordinary packet loss, and does not warn. */
static void log_what_was_not_judged(struct watch_judge *judge)
{
    const struct history *history = judge->history;
    if (history->table.overflowed || history->cache.overflowed) {
        const struct finding finding = watch01_overflow(&judge->arena, judge->base);
        watch_log_finding(&judge->log, &case_watch01, &finding, false);
    }
    if (history->rounds_without_ds >= RECENT_ROUNDS) {
        const struct finding finding = watch01_without_ds(&judge->arena, history->rounds_without_ds,
                                                          history->without_ds_from_ms, judge->base);
        watch_log_finding(&judge->log, &case_watch01, &finding, false);
    }
}

static void log_service_levels(struct watch_judge *judge)
{
    const struct finding_list findings =
        watch02_judge(&judge->arena, &judge->history->service,
                      coverage_missed_share(&judge->coverage), judge->base);
    FOR_EACH (finding, findings) {
        struct logged_finding *logged =
            watch_log_finding(&judge->log, &case_watch02, finding, false);
        if (watch02_is_of_unanswered_tests(finding)) {
            explain_downtime(&judge->log, logged);
        }
        if (logged->cause == NULL && finding->level >= LEVEL_ERROR) {
            watch_log_explain_itself(&judge->log, logged, CAUSE_OTHER, PARTY_ZONE);
        }
    }
}

/* The log has the findings in the order in which they first showed. */
static const struct logged_finding *first_break(const struct watch_log *log)
{
    FOR_EACH (logged, log->findings) {
        const struct finding *finding = &(*logged)->finding;
        const bool is_of_chain = (*logged)->test == &case_watch01 ||
                                 strstr(WATCH_CASES_WITHOUT_SAMPLE, (*logged)->test->id) != NULL;
        if (finding->level >= LEVEL_ERROR && is_of_chain) {
            return *logged;
        }
    }
    return NULL;
}

static void log_rollover(struct watch_judge *judge, const struct test_case *test,
                         const struct logged_finding *broken)
{
    const struct coverage *coverage = &judge->coverage;
    const struct rollover_facts facts = {judge->history, broken != NULL ? &broken->finding : NULL,
                                         coverage->counted_from_ms - coverage->from_ms,
                                         coverage->from_ms + judge->watch->length_ms -
                                             coverage->counted_to_ms};
    const struct finding_list findings = rollover_judge(&judge->arena, &facts, judge->base);
    FOR_EACH (finding, findings) {
        struct logged_finding *logged = watch_log_finding(&judge->log, test, finding, false);
        if (finding == findings.items && broken != NULL && broken->cause != NULL) {
            watch_log_explain(&judge->log, logged, broken->cause);
        } else if (finding->level >= LEVEL_ERROR) {
            watch_log_explain_itself(&judge->log, logged, CAUSE_OTHER, PARTY_ZONE);
        }
    }
}

static void log_transfers(struct watch_judge *judge)
{
    const struct finding_list findings =
        transfer_findings(&judge->arena, &judge->history->transfers, judge->base);
    FOR_EACH (finding, findings) {
        struct logged_finding *logged =
            watch_log_finding(&judge->log, &case_watch01, finding, false);
        if (finding->level >= LEVEL_ERROR) {
            watch_log_explain_itself(&judge->log, logged, CAUSE_OTHER, PARTY_ZONE);
        }
    }
}

static void judge_cases(struct watch_judge *judge, struct result *result)
{
    struct watch_log *log = &judge->log;
    const struct history *history = judge->history;
    const struct test_case *rollover = rollover_case(history->params.expect);
    const struct logged_finding *broken = first_break(log);
    watch_log_end(log);
    log_what_was_not_judged(judge);
    log_service_levels(judge);
    log_sites_behind(judge);
    if (rollover != NULL) {
        log_rollover(judge, rollover, broken);
    } else {
        log_transfers(judge);
    }

    cause_log_finish(&log->causes, result, judge->watch);
    for (size_t i = 0; i < judge->reported.count; i++) {
        watch_log_add_case(log, judge->reported.items[i], !judge->applied[i], result);
    }
    watch_log_add_case(log, &case_watch01,
                       key_ids_is_empty(history->key_history.ever[KEY_AT_PARENT]), result);
    watch_log_add_case(log, &case_watch02, false, result);
    watch_log_add_case(log, &case_watch03, false, result);
    /* A watch of store format 2 had no WATCH03, and gains it only where that finds something. */
    if (judge->base->settings.sample_seed == 0 &&
        result_case(result, case_watch03.id)->findings.count == 0) {
        result->cases.count--;
    }
    if (rollover != NULL) {
        watch_log_add_case(log, rollover, false, result);
    }
    result->verdict = result_verdict_of_cases(result);
}

struct result *watch_verdict(struct watch_judge *judge, bool is_finished)
{
    struct result *result = judge->result;
    judge->watch->is_finished = is_finished;
    judge->watch->transfers = judge->history->transfers.successes;
    coverage_finish(&judge->coverage);
    timeline_build(&result->arena, judge->history, judge->watch);
    result->verdict = VERDICT_NOT_PERFORMED;
    if (judge->watch->rounds > judge->watch->gap_rounds) {
        judge_cases(judge, result);
    }
    /* A watch that missed most of its time can show that a zone failed, but not that it did not. */
    if (result->verdict != VERDICT_FAIL && coverage_missed_share(&judge->coverage) > 0.5) {
        result->verdict = VERDICT_NOT_PERFORMED;
        result->cases.count = result->causes.count = 0;
        FOR_EACH (episode, judge->watch->episodes) {
            episode->cause_number = 0;
        }
    }
    watch_log_free(&judge->log);
    judge->result = NULL;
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
        watch_judge_round(judge, round);
    }
    return false;
}

struct result *watch_replay(struct store *store, int64_t run, bool is_finished,
                            const struct watch_exclusion *exclusion, struct digest *digest,
                            struct error *error)
{
    struct stored_watch watch;
    struct result *result = NULL;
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
