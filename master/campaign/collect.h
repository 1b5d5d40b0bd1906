/* Takes each node through the zones of a campaign: one login, then its own rounds for each zone,
 * with no barrier across nodes or zones. */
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

struct collector;

/* Starts the fleet, and takes the inquiries' evidence. */
NEVER_NULL struct collector *collect_start(struct fleet *fleet, struct resolver *resolver,
                                           struct zone_measurement *inquiries, size_t zone_count,
                                           collect_callback *collected, void *context);
/* To be called every few hundredths of a second. */
void collect_tick(struct collector *collector);
struct progress collect_progress(const struct collector *collector);
/* Once the fleet and the resolver are closed. */
void collect_free(struct collector *collector);
