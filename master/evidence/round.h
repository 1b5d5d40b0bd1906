/* A watch is a run that is measured again and again. Each round has evidence of its own. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "master/evidence/evidence.h"
#include "master/evidence/transfer.h"

struct watch_params {
    int64_t every_ms;
    int64_t for_ms; /* 0: until a signal */
    enum rollover expect;
    bool reads_parent; /* the DS are those of each round's parent answers, not the given ones */
};

struct round {
    uint32_t number; /* from 1 */
    int64_t started_ms;
    int64_t finished_ms;
    bool resumed; /* the first after the master was started again */
    struct evidence *evidence;
    bool has_primary;                /* the watch transfers the zone */
    const struct transfer *transfer; /* one that has ended since the last round, or NULL */
    /* Rounds that are read in turn share one evidence, and with it what has been parsed, until
     * too much of it is out of use. This says that nothing of the earlier one is left. */
    bool new_evidence;
};

/* As --expect has it; empty for none. */
static inline const char *rollover_name(enum rollover rollover)
{
    static const char *const names[ROLLOVER_COUNT] = {"", "zsk", "ksk", "algorithm"};
    return names[rollover];
}
