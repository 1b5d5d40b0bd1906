#include "master/campaign/watch/zone.h"

#include <inttypes.h>
#include <string.h>

#include "common/clock.h"
#include "master/campaign/watch/earlier_downtime.h"
#include "master/campaign/watch/online_signing.h"
#include "master/campaign/watch/verdict.h"
#include "master/cases/resolver/sample.h"
#include "master/cases/resolver/sample_names.h"
#include "master/codec/judged_run.h"

enum { DEFAULT_EVERY_MS = 60 * 1000 };

static void plan_questions(struct view *view)
{
    if (view->evidence->settings.sample_seed != 0) {
        sample_plan_round(view);
    }
    round_answers_plan(view);
}

/* Each round has a seed of its own, and asks again for what the last one found wrong. */
static struct settings round_settings(const struct watch_zone *zone, struct arena *arena)
{
    struct settings settings = *zone->settings;
    settings.sample_seed = zone->stored.base->settings.sample_seed;
    if (settings.sample_seed != 0) {
        struct draw draw = draw_start(settings.sample_seed, "", zone->judge->watch->rounds);
        settings.sample_seed = draw_below(&draw, UINT32_MAX) | 1;
    }
    const char *rechecks = zone->judge->rechecks.names;
    if (rechecks != NULL) {
        settings.names =
            arena_format(arena, "%s,%s", settings.names != NULL ? settings.names : "", rechecks);
    }
    return settings;
}

void watch_zone_plan_round(const struct watch_zone *zone, struct zone_measurement *measurement,
                           int64_t started_ms)
{
    static const struct test_case questions = {.group = GROUP_WATCH, .plan = plan_questions};
    static const struct test_case *only = &questions;
    static const struct case_list cases = {.items = &only, .count = 1};
    struct arena scratch = {0};
    const struct settings settings =
        zone->judge != NULL ? round_settings(zone, &scratch) : *zone->settings;
    measurement_start(measurement, &zone->delegation, &settings, zone->nodes, &cases, started_ms);
    if (settings.names != NULL) {
        measurement->evidence->settings.names =
            evidence_add_text(measurement->evidence, settings.names);
    }
    arena_free(&scratch);
}

static bool open_run(struct watch_zone *zone, struct store *store, int64_t run, struct error *error)
{
    if (!stored_watch_open(&zone->stored, store, run, error)) {
        return false;
    }
    zone->judge = watch_judge_new(zone->stored.base, &zone->stored.params);
    return true;
}

/* It is stored with a round, so that a replay does not need the earlier watches. */
static void carry_downtime_over(struct watch_zone *zone)
{
    if (!zone->judge->history->service.month.includes_earlier) {
        zone->earlier_downtime =
            earlier_downtime(&zone->downtime_arena, &zone->stored, clock_now_ms());
    }
}

static struct watch_params params_for(const struct watch_zone *zone,
                                      const struct watch_params *given)
{
    return (struct watch_params){
        given->every_ms,
        given->for_ms,
        given->expect != ROLLOVER_NONE ? given->expect : zone->delegation.expect,
        zone->delegation.from_parent != FROM_PARENT_NOTHING,
    };
}

bool watch_zone_begin(struct watch_zone *zone, struct store *store, int64_t run, int64_t started_ms,
                      const struct watch_params *params, struct error *error)
{
    struct watch_params own = params_for(zone, params);
    own.every_ms = own.every_ms != 0 ? own.every_ms : DEFAULT_EVERY_MS;
    struct zone_measurement measurement;
    watch_zone_plan_round(zone, &measurement, started_ms);
    measurement.evidence->finished_ms = started_ms;
    evidence_settle(measurement.evidence);
    const bool begun = store_begin_watch(store, run, measurement.evidence, &own, error);
    evidence_free(measurement.evidence);
    if (!begun || !open_run(zone, store, run, error) || !stored_watch_claim(&zone->stored, error)) {
        return false;
    }
    carry_downtime_over(zone);
    return true;
}

static bool has_same_nodes(const struct watch_zone *zone)
{
    const struct evidence *base = zone->stored.base;
    bool same = base->nodes.count == zone->nodes->count;
    for (size_t i = 0; same && i < base->nodes.count; i++) {
        same = strcmp(base->nodes.items[i].name, zone->nodes->items[i].name) == 0;
    }
    return same;
}

static const char *names_of(const struct settings *settings)
{
    return settings->names != NULL ? settings->names : "";
}

/* What the command line now says otherwise than when the watch began, or NULL. */
static const char *find_change(const struct watch_zone *zone, const struct watch_params *given)
{
    const struct watch_params now = params_for(zone, given);
    const struct watch_params *then = &zone->stored.params;
    const struct settings *settings = &zone->stored.base->settings;
    const struct {
        const char *what;
        bool differs;
    } changes[] = {
        {"--every", now.every_ms != 0 && now.every_ms != then->every_ms},
        {"--expect", now.expect != ROLLOVER_NONE && now.expect != then->expect},
        {"kind of input (a name, or a delegation)", now.reads_parent != then->reads_parent},
        {"list of nodes", !has_same_nodes(zone) || zone->settings->local != settings->local},
        {"--min-nodes", zone->settings->min_nodes != settings->min_nodes},
        {"--query-timeout", zone->settings->query_timeout_ms != settings->query_timeout_ms},
        {"--count-duplicates", zone->settings->count_duplicates != settings->count_duplicates},
        {"--name", strcmp(names_of(zone->settings), names_of(settings)) != 0},
        /* A watch of store format 2 has no sample, and is resumed without the option. */
        {"--sample", zone->settings->sample !=
                         (settings->sample_seed != 0 ? settings->sample : SAMPLE_DEFAULT_OF_WATCH)},
        {"--expiry-warning", zone->settings->expiry_warning_s != settings->expiry_warning_s},
        {"--no-ipv4", zone->settings->ipv4 != settings->ipv4},
        {"--no-ipv6", zone->settings->ipv6 != settings->ipv6},
    };
    for (size_t i = 0; i < COUNT_OF(changes); i++) {
        if (changes[i].differs) {
            return changes[i].what;
        }
    }
    return NULL;
}

bool watch_zone_resume(struct watch_zone *zone, struct store *store,
                       const struct watch_params *params, struct error *error)
{
    int64_t run = 0;
    if (!store_find_unfinished_watch(store, zone->delegation.zone, &run, error) ||
        !open_run(zone, store, run, error)) {
        return false;
    }
    const char *change = find_change(zone, params);
    if (change != NULL) {
        return error_set(error,
                         "run %" PRId64 " began with another %s: give the same, or leave out "
                         "--resume",
                         run, change);
    }
    zone->is_resumed = true;
    if (!stored_watch_claim(&zone->stored, error) ||
        !watch_judge_stored(zone->judge, &zone->stored, NULL, error)) {
        return false;
    }
    /* If the last round lies in the future, the clock was set back while the master was stopped. */
    const struct round *last = &zone->stored.unpacker.round;
    const int64_t stopped_ms = clock_now_ms() - last->finished_ms;
    zone->earlier_steps_ms = last->clock.stepped_ms + (stopped_ms < 0 ? stopped_ms : 0);
    carry_downtime_over(zone);
    return !zone->judge->history->transfers.has_primary || zone->delegation.primaries != NULL ||
           error_set(error,
                     "run %" PRId64
                     " transfers its zone: give its primary again, or leave out --resume",
                     run);
}

bool watch_zone_add_round(struct watch_zone *zone, struct evidence *evidence,
                          const struct round_clock *clock, const struct transfer *transfer,
                          struct error *error)
{
    evidence_settle(evidence);
    const struct round collected = {
        .started_ms = evidence->started_ms,
        /* The clock may have been set back. */
        .finished_ms = evidence->finished_ms > evidence->started_ms ? evidence->finished_ms
                                                                    : evidence->started_ms,
        .clock = {clock_bound_offset(zone->earlier_steps_ms + clock->stepped_ms),
                  clock->disturbance},
        .earlier_downtime = zone->earlier_downtime,
        .resumed = zone->is_resumed,
        .evidence = evidence,
        .has_primary = zone->delegation.primaries != NULL,
        .transfer = transfer,
    };
    struct round *round = NULL;
    zone->is_resumed = false;
    zone->earlier_downtime = NULL;
    if (!stored_watch_append(&zone->stored, &collected, error) ||
        !stored_watch_next(&zone->stored, &round, error)) {
        return false;
    }
    if (round == NULL) {
        return error_set(error, "run %" PRId64 " was deleted from the store", zone->stored.run);
    }
    watch_judge_round(zone->judge, round);
    if (!zone->has_counted && !zone->judge->coverage.in_gap) {
        zone->has_counted = true;
        online_signing_warn(&zone->judge->history->answers, zone->stored.appended_size,
                            zone->stored.params.every_ms);
    }
    return true;
}

bool watch_zone_finish(struct watch_zone *zone, struct error *error)
{
    struct result *result = watch_verdict(zone->judge, true);
    const bool finished = judged_run_finish(zone->stored.store, zone->stored.run,
                                            &zone->stored.digest, result, error);
    result_free(result);
    return finished;
}

void watch_zone_free(struct watch_zone *zone)
{
    watch_judge_free(zone->judge);
    stored_watch_close(&zone->stored);
    arena_free(&zone->arena);
    arena_free(&zone->downtime_arena);
}
