/* Keeps the logins of a watch, and takes every node through one round after another. */
#pragma once

#include "master/campaign/zone_measurement.h"
#include "master/fleet/fleet.h"

struct watch_collector;

/* Starts the fleet. `done` is called after each round. */
NEVER_NULL struct watch_collector *watch_collect_start(struct fleet *fleet, size_t node_count,
                                                       void (*done)(void *context), void *context);
/* Whether the first round need wait no longer: every login has ended one way or the other, or those
 * that are left hang. */
bool watch_collect_is_ready(const struct watch_collector *collector, size_t min_nodes);
/* Fills the evidence of each zone's measurement from the nodes that have a session, and logs in
 * again to the others, which join a later round. Without any session, it calls `done` before it
 * returns.
 */
void watch_collect_round(struct watch_collector *collector, struct zone_measurement *inquiries,
                         size_t zone_count);
/* To be called every few milliseconds of a round: it starts the nodes whose turn has come. */
void watch_collect_tick(struct watch_collector *collector);
/* Once the fleet is closed. */
void watch_collect_free(struct watch_collector *collector);
