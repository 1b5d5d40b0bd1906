/* Keeps the name servers of a watch in step with the parent, and with their addresses. */
#pragma once

#include "master/campaign/watch/zone.h"

/* Takes over the name servers that the parent gave in a round, if the zone was given by name. It
 * may wait for the resolver. */
void watch_zone_follow_parent(struct watch_zone *zone, const struct delegation *answered,
                              struct upstream *upstream);
