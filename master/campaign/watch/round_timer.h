/* Times the rounds of a watch, and notices when the master is stopped or its clock is set. */
#pragma once

#include "master/evidence/round.h"

struct round_timer {
    int64_t epoch_ms;         /* the wall clock less the time since boot, as of the last step */
    int64_t stepped_ms;       /* the sum of all steps */
    int64_t ticked_ms;        /* since boot */
    struct round_clock clock; /* of the round that is under way, or was last */
};

struct round_timer round_timer_new(void);
/* Gives the time at which the round starts. */
int64_t round_timer_start(struct round_timer *timer);
/* To be called several times a second during a round, and at its end. Gives the time, as the clock
 * would show it had it not been set since the round started. */
int64_t round_timer_tick(struct round_timer *timer);
