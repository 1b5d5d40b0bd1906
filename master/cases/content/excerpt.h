/* Chooses what the sites of a zone are asked for. */
#pragma once

#include "master/evidence/zone_excerpt.h"
#include "master/zone/zone.h"

/* Every delegation, and every other authoritative RRset but those of RRSIG, NSEC and NSEC3. */
size_t excerpt_count_rrsets(const struct zone *zone);
/* Sets all but `zone` and `sample`. The first and last names and the last delegation, of the source
 * and in canonical order, come first. Up to `wanted` more follow, in random order. The excerpt
 * borrows nothing. */
void excerpt_choose(struct arena *arena, const struct zone *zone, size_t wanted, uint32_t seed,
                    struct zone_excerpt *excerpt);
/* The first of the excerpt's answers that is not the zone's, or NULL. */
const struct zone_answer *excerpt_find_foreign(const struct zone_excerpt *excerpt,
                                               const struct zone *zone);
