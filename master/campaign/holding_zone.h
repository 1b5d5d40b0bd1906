/* Finds the zone whose servers must answer a question. */
#pragma once

#include "common/error.h"
#include "master/dns/question.h"
#include "master/evidence/delegation.h"
#include "master/fleet/resolver.h"

/* The nearest zone at or above the name whose servers were found; for a DS, above it. `hints` is
 * the root's delegation, or NULL. `addresses` gets those of the zone's servers. */
MUST_USE const char *holding_zone_find(struct arena *arena, const struct question *question,
                                       struct upstream *upstream, const struct delegation *hints,
                                       struct address_list *addresses, struct error *error);
