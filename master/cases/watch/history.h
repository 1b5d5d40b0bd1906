/* All that the rounds of a watch have shown. It keeps nothing of their evidence, and does not grow
 * while nothing changes. */
#pragma once

#include "master/cases/watch/next_step.h"
#include "master/cases/watch/serial_lag.h"
#include "master/cases/watch/service.h"
#include "master/cases/watch/watch01.h"

struct history {
    struct watch_params params;
    struct key_table table;
    struct sites sites;
    struct key_history key_history;
    struct cache cache;
    struct conflicts conflicts;
    struct next_steps next_steps;
    struct serial_lag lag;
    struct service service;
    struct arena checks; /* the verifier's */
    struct verifier verifier;

    /* The DS set as it was last read, and how long that may be relied on. */
    struct rrset_summary ds;
    int64_t ds_until_ms;
    bool parent_is_lost;
    uint32_t rounds_without_ds; /* for want of the parent's word */
    int64_t without_ds_from_ms;
    int64_t insecure_ms; /* the first round without a DS that validators use, or 0 */

    /* Of the last round. */
    struct round_answers answers;
    struct buffer servers;   /* the delegation's, as text */
    int64_t first_expiry_ms; /* of a signed RRset; INT64_MAX without one */
    /* Keys changed during the round, and its answers are more than a TTL apart, as happens when
     * packets are lost. That they do not validate together then says nothing about the zone. */
    bool straddles_key_change;
};

NEVER_NULL struct history *history_new(const struct watch_params *params);
void history_free(struct history *history);

/* To be called for each round with new evidence, even a gap. */
void history_forget_evidence(struct history *history);
/* Takes a round that is no gap, and gives WATCH01's findings in it. Where the watch reads the
 * parent, it sets the DS of the round's delegation. */
NEVER_NULL json_t *history_add_round(struct history *history, const struct round *round,
                                     struct events *events);
