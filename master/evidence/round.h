/* A watch is a run that is measured again and again. Each round has evidence of its own. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "master/evidence/evidence.h"
#include "master/evidence/month_downtime.h"
#include "master/evidence/transfer.h"

struct watch_params {
    int64_t every_ms;
    int64_t for_ms; /* 0: until a signal */
    enum rollover expect;
    bool reads_parent; /* the DS are those of each round's parent answers, not the given ones */
};

/* What befell the master during a round, or for a step also since the round before. Stores hold
 * these numbers. */
enum disturbance { UNDISTURBED, DISTURBED_BY_STOP, DISTURBED_BY_CLOCK_STEP, DISTURBANCE_COUNT };

struct round_clock {
    /* How far the wall clock had been set forward since the watch began, when the round started. */
    int64_t stepped_ms;
    enum disturbance disturbance;
};

struct round {
    uint32_t number; /* from 1 */
    int64_t started_ms;
    int64_t finished_ms;
    struct round_clock clock;
    const struct month_downtime *earlier_downtime; /* in one round of a watch; else NULL */
    bool resumed; /* the first after the master was started again */
    struct evidence *evidence;
    bool has_primary;                /* the watch transfers the zone */
    const struct transfer *transfer; /* one that has ended since the last round, or NULL */
    /* Rounds that are read in turn share one evidence, and with it what has been parsed, until
     * too much of it is out of use. This says that nothing of the earlier one is left. */
    bool new_evidence;
};

/* A time of this round, on a clock that does not step. Durations across rounds need it. */
static inline int64_t round_steady_ms(const struct round *round, int64_t time_ms)
{
    return time_ms - round->clock.stepped_ms;
}

/* As --expect has it; empty for none. */
static inline const char *rollover_name(enum rollover rollover)
{
    static const char *const names[ROLLOVER_COUNT] = {"", "zsk", "ksk", "algorithm"};
    return names[rollover];
}
