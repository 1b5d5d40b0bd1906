/* When a node may begin. A fleet that began all at once would overflow a server's receive buffer,
 * and then blame the server for the loss. So a few nodes begin at a time. Each makes way once half
 * its answers are in, or after a moment, so that a distant or dead server holds nobody up. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/arena.h"

enum { RAMP_WIDTH = 4 };

/* Every `now` is in milliseconds on one steady clock. */
struct ramp {
    struct ramp_place {
        size_t node;
        size_t results_left; /* 0 where the place is free */
        uint64_t until;
    } places[RAMP_WIDTH];
    size_t *queue;
    size_t arrived;
    size_t entered;
    size_t results; /* after which a node makes way */
    uint64_t moment_ms;
};

/* For nodes whose first round has so many queries, to so many addresses. */
struct ramp ramp_new(struct arena *arena, size_t node_count, size_t queries, size_t addresses);
/* Once for each node. */
void ramp_arrive(struct ramp *ramp, size_t node);
void ramp_count_result(struct ramp *ramp, size_t node);
/* The node that may begin now, if there is one. */
bool ramp_next(struct ramp *ramp, uint64_t now, size_t *node);
