/* Chooses the names of a node's sample. A name that is drawn blindly falls mostly in the widest
 * NSEC spans: in a zone of d0000 to d9999 it never falls between two delegations. So later names
 * are drawn from the parts of the chain that the node has not seen yet. */
#pragma once

#include <stdint.h>

#include "common/arena.h"
#include "master/dns/record.h"

/* Numbers that follow from a seed. They need not be secret, but a replay must draw the same. */
struct draw {
    uint64_t state;
};

struct draw draw_start(uint32_t seed, const char *node, uint32_t index);
/* From 0 to `count` - 1. */
uint32_t draw_below(struct draw *draw, uint32_t count);

/* The NSEC records of a zone that a node has seen, in the order of their owners. */
struct known_chain {
    const char *zone;
    LIST_OF(const struct record *);
};

/* Whether both names of an NSEC record look like a zone's own. An online signer makes up names that
 * lie close around the question's, with bytes that no host name has (RFC 4470, RFC 9824). */
bool nsec_has_real_names(const struct record *nsec);
void known_chain_add(struct arena *arena, struct known_chain *chain, const struct record *nsec);
/* False also where nothing is known of the chain, as with NSEC3. */
bool known_chain_has_gaps(const struct known_chain *chain);
/* A valid name below the zone that is very unlikely to exist, or to be drawn again. */
NEVER_NULL const char *sample_name(struct arena *arena, const struct known_chain *chain,
                                   struct draw *draw);
