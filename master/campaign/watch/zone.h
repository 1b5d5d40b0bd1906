/* One zone of a watch: its run in the store, its judge, and its delegation as it now is. */
#pragma once

#include "master/campaign/watch/judge.h"
#include "master/campaign/zone_measurement.h"
#include "master/fleet/resolver.h"
#include "master/store/watch.h"

struct watch_zone {
    const struct settings *settings;
    const struct node_list *nodes;
    struct delegation delegation;
    struct arena arena;      /* of the name servers, once the parent has changed them */
    uint32_t failed_lookups; /* rounds in a row in which the resolver failed for one of them */
    struct stored_watch stored;
    struct watch_judge *judge;
    bool has_counted;         /* a round that is no gap, since this master started */
    bool is_resumed;          /* and has had no round since */
    int64_t earlier_steps_ms; /* of the wall clock, before the watch was resumed */
    struct arena downtime_arena;
    const struct month_downtime *earlier_downtime; /* until a round has stored it */
};

/* The caller has set the first three members. `params` has 0 for what the user left open. */
MUST_USE bool watch_zone_begin(struct watch_zone *zone, struct store *store, int64_t run,
                               int64_t started_ms, const struct watch_params *params,
                               struct error *error);
/* Finds the zone's last watch and judges its rounds. It fails if that had other options. */
MUST_USE bool watch_zone_resume(struct watch_zone *zone, struct store *store,
                                const struct watch_params *params, struct error *error);

void watch_zone_plan_round(const struct watch_zone *zone, struct zone_measurement *measurement,
                           int64_t started_ms);
/* Stores the round, and judges it as it was stored. The judge then has its events. `transfer` may
 * be NULL. */
MUST_USE bool watch_zone_add_round(struct watch_zone *zone, struct evidence *evidence,
                                   const struct round_clock *clock, const struct transfer *transfer,
                                   struct error *error);
/* Stores and seals the result. */
MUST_USE bool watch_zone_finish(struct watch_zone *zone, struct error *error);
void watch_zone_free(struct watch_zone *zone);
