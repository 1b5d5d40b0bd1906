/* Faults of the measurement itself, which say nothing about the zone. */
#pragma once

#include "master/evidence/evidence.h"

/* Makes each node unavailable whose agent refused to ask any address of the delegation. */
void fleet_faults_excuse_nodes(struct evidence *evidence);
/* Makes each node unavailable whose agent was stopped while it timed a query. */
void fleet_faults_excuse_stopped_nodes(struct evidence *evidence);

enum master_clock_state {
    MASTER_CLOCK_RIGHT,
    MASTER_CLOCK_DOUBTFUL, /* over five minutes off */
    MASTER_CLOCK_WRONG,    /* over an hour off: no signature can be judged by it */
};

struct master_clock {
    enum master_clock_state state;
    size_t nodes;     /* that say so: at least three, and most of the available ones */
    int64_t ahead_ms; /* by their median; negative where it is behind */
};

struct master_clock fleet_faults_master_clock(const struct evidence *evidence);

/* Whether an unavailable node has a result for every query of the first round, and so may
 * have been left out for what it saw. */
bool fleet_faults_is_withheld(const struct evidence *evidence, const struct run_node *node);
