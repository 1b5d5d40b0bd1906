/* Takes each node through the zones of a campaign, or of each round of a watch. A node has one
 * login, and asks its first questions and follow-ups for a zone without waiting for other nodes. */
#pragma once

#include "master/campaign/zone_measurement.h"
#include "master/fleet/fleet.h"

struct progress {
    size_t nodes_done;
    size_t nodes_lost;
    size_t results;
};

/* Every node has finished the zone or is unavailable. The callee takes the evidence. */
typedef void collect_callback(void *context, size_t zone, struct evidence *evidence);

enum collect_mode {
    /* A node begins when it has logged in, and its session ends with its last zone. */
    COLLECT_ONCE,
    /* Sessions stay open. A node that has none when a measurement begins is left out of it, and is
     * logged in to again for a later one. */
    COLLECT_REPEATEDLY,
};

struct collector;

/* Starts the fleet. `resolver` makes the look-ups that the cases want. */
NEVER_NULL struct collector *collect_start(struct fleet *fleet, size_t node_count,
                                           struct resolver *resolver, enum collect_mode mode,
                                           collect_callback *collected, void *context);
/* Whether every login has succeeded or failed, or those that are left seem to hang. */
bool collect_has_logged_in(const struct collector *collector, size_t min_nodes);
/* Takes the measurements' evidence, and borrows the measurements until each has been collected.
 * That happens before it returns, if no node can take part. */
void collect_zones(struct collector *collector, struct zone_measurement *measurements,
                   size_t zone_count);
/* To be called every few hundredths of a second, while there are zones to collect. */
void collect_tick(struct collector *collector);
struct progress collect_progress(const struct collector *collector);
/* Once the fleet and the resolver are closed. It may be NULL. */
void collect_free(struct collector *collector);
