/* The state that a watch carries from round to round. It holds no pointer into old evidence, and
 * does not grow while the zone stays the same. */
#pragma once

#include "master/cases/watch/next_step.h"
#include "master/cases/watch/serial_lag.h"
#include "master/cases/watch/service.h"
#include "master/cases/watch/silent_sites.h"
#include "master/cases/watch/watch03.h"

struct history {
    struct watch_params params;
    struct key_table table;
    struct sites sites;
    struct key_history key_history;
    struct cache cache;
    struct silent_sites silent;
    struct conflicts conflicts;
    struct next_steps next_steps;
    struct transfers transfers;
    struct serial_lag lag;
    struct delegation_state delegation;
    struct service service;
    struct arena checks; /* the verifier's */
    struct verifier verifier;

    /* The DS set as it was last read, and how long that may be relied on. */
    struct rrset_summary ds;
    int64_t ds_until_ms;
    bool parent_is_lost;
    uint32_t rounds_without_ds; /* because the parent did not answer */
    int64_t without_ds_from_ms;
    int64_t insecure_ms; /* the first round without a DS that validators use, or 0 */

    /* The times in the history are by the wall clock of the last round, and move when it steps. */
    int64_t stepped_ms;
    int64_t finished_ms; /* of the last round that counted */
    bool was_resumed;    /* since then */

    /* Of the last round. */
    struct round_answers answers;
    struct conflict_findings delegation_findings;
    struct buffer servers; /* the delegation's, as text */
    /* Keys changed during the round, and its answers came more than a TTL apart, as happens when
     * packets are lost. A key set from before the change need not validate data from after it, so
     * such a failure is not the zone's fault. */
    bool straddles_key_change;
};

/* The sites are allocated in `result_arena`, since events and the timeline point to them. */
NEVER_NULL struct history *history_new(struct arena *result_arena,
                                       const struct watch_params *params);
void history_free(struct history *history);

/* Drops the cached signature checks, which point into the evidence. Call it whenever a round has
 * new evidence, even if that round is a gap. */
void history_forget_evidence(struct history *history);
/* Takes a round that is no gap, and returns WATCH01's findings in it, which last until the next.
 * Where the watch reads the parent, it sets the DS of the round's delegation. */
struct conflict_findings history_add_round(struct history *history, const struct round *round,
                                           struct events *events);
/* Announces the steps of a rollover. Call it after each history_add_round, once it is known whether
 * any case failed in that round. */
void history_advise(struct history *history, bool has_failure, struct events *events);
/* Takes a round that is a gap. */
void history_skip_round(struct history *history, const struct round *round, struct events *events);
