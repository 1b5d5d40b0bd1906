#include "master/campaign/watch/round_log.h"

#include <string.h>

#include "master/cases/watch/watch03.h"
#include "master/cases/watch/watch_case.h"

/* An update on its way is not worth an event, so a stale copy counts only while a site is behind.
 */
static void log_causes(struct watch_judge *judge, bool is_repeat)
{
    struct round_causes shown = {0};
    FOR_EACH (each, judge->last_verdict.causes) {
        struct round_cause *cause = *each;
        const bool is_stale = cause->cause.kind == CAUSE_STALE;
        cause->may_begin |= is_stale ? judge->history->lag.behind > 0 : is_repeat;
        if (cause->may_begin || !is_stale) {
            *LIST_PUSH(&judge->history->answers.arena, shown) = cause;
        }
    }
    cause_log_add_round(&judge->log.causes, &shown, is_repeat);
}

static void log_finding(struct watch_log *log, const struct test_case *test,
                        const struct finding *finding, const struct round_cause *cause,
                        bool is_repeat)
{
    struct logged_finding *logged = watch_log_finding(log, test, finding, is_repeat);
    if (cause != NULL && cause->logged != NULL) {
        watch_log_explain(log, logged, cause->logged);
    }
}

/* Returns a cause for which the apex fails to validate, or NULL. */
static struct logged_cause *log_findings(struct watch_judge *judge, bool is_repeat)
{
    struct logged_cause *broken = NULL;
    FOR_EACH (kept, judge->last_verdict.findings) {
        const struct finding *finding = &kept->finding;
        log_finding(&judge->log, kept->test, finding, kept->cause, is_repeat);
        if (finding->level == LEVEL_WARNING && strcmp(kept->test->id, "RESOLVER05") == 0) {
            const struct finding risk =
                watch03_of_warning(&judge->history->answers.arena, finding, judge->base);
            log_finding(&judge->log, &case_watch03, &risk, kept->cause, is_repeat);
        }
        if (broken == NULL && finding->level >= LEVEL_ERROR && kept->cause != NULL &&
            cause_breaks_validation(kept->cause->cause.kind) &&
            (finding->example == NULL || !question_is_sampled(&finding->example->question))) {
            broken = kept->cause->logged;
        }
    }
    return broken;
}

static struct logged_cause *add_own_cause(struct watch_judge *judge,
                                          const struct conflict_finding *conflict)
{
    struct round_cause own = round_cause_of_finding(
        &judge->history->answers.arena, &conflict->finding, conflict->kind, conflict->party);
    own.cause.summary = conflict->summary != NULL ? conflict->summary : own.cause.summary;
    return cause_log_add(&judge->log.causes, &own);
}

/* The cause that a new conflict is a part of, or NULL. One step makes several conflicts in one
 * round. And once a zone has been served unsigned, signing it again makes further ones. */
static struct logged_cause *find_step(const struct cause_log *causes,
                                      const struct conflict_finding *conflict,
                                      struct logged_cause *of_this_round)
{
    const struct place *place = &conflict->finding.place;
    if (of_this_round != NULL && places_share_server(&of_this_round->place_now, place)) {
        return of_this_round;
    }
    FOR_EACH (logged, *causes) {
        if ((*logged)->cause.ongoing && (*logged)->cause.kind == CAUSE_UNSIGNED &&
            conflict->kind != CAUSE_UNSIGNED && places_share_server(&(*logged)->place_now, place)) {
            return *logged;
        }
    }
    return NULL;
}

/* The order in which conflicts are given their causes. The first words the cause of a step, and
 * one that caches have held since an earlier round only keeps its cause going. */
enum turn { TURN_UNSIGNED, TURN_NEW, TURN_KNOWN, TURN_COUNT };

static enum turn turn_of(const struct conflict_finding *conflict, struct logged_finding *logged)
{
    const struct logged_cause *cause = logged_cause_root(logged->cause);
    return cause != NULL && cause->cause.ongoing ? TURN_KNOWN
           : conflict->kind == CAUSE_UNSIGNED    ? TURN_UNSIGNED
                                                 : TURN_NEW;
}

/* If the zone fails to validate even without a cache, the cause of that, `broken`, explains the
 * conflicts too. */
static void log_conflicts(struct watch_judge *judge, const struct conflict_findings *conflicts,
                          struct logged_cause *broken)
{
    struct watch_log *log = &judge->log;
    struct logged_cause *step = NULL;
    for (enum turn turn = 0; turn < TURN_COUNT; turn++) {
        FOR_EACH (conflict, *conflicts) {
            struct logged_finding *logged =
                watch_log_finding(log, &case_watch01, &conflict->finding, turn > 0);
            if (turn_of(conflict, logged) != turn) {
                continue;
            }
            struct logged_cause *cause = turn == TURN_KNOWN ? logged->cause
                                         : broken != NULL   ? broken
                                                          : find_step(&log->causes, conflict, step);
            if (cause == NULL) {
                cause = step = add_own_cause(judge, conflict);
            }
            watch_log_explain(log, logged, cause);
        }
    }
}

static void log_delegation(struct watch_judge *judge)
{
    FOR_EACH (each, judge->history->delegation_findings) {
        watch_log_explain(&judge->log,
                          watch_log_finding(&judge->log, &case_watch03, &each->finding, false),
                          add_own_cause(judge, each));
    }
}

void round_log_add(struct watch_judge *judge, const struct conflict_findings *conflicts,
                   bool is_repeat)
{
    struct cause_log *causes = &judge->log.causes;
    watch_log_begin_round(&judge->log, judge->events.at_ms);
    log_delegation(judge);
    log_causes(judge, is_repeat);
    log_conflicts(judge, conflicts, log_findings(judge, is_repeat));
    bool any_hidden = false;
    FOR_EACH (logged, *causes) {
        (*logged)->is_hidden =
            cause_log_is_unclaimed(causes, *logged) && recheck_was_missed(*logged, judge->history);
        any_hidden |= (*logged)->is_hidden;
    }
    cause_log_end_round(causes, &judge->events);
    rechecks_update(&judge->rechecks, &judge->last_verdict, judge->base->delegation.zone,
                    any_hidden);
}
