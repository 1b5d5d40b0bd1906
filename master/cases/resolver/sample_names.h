/* Chooses the names of a node's sample. A name that is drawn blindly falls mostly in the widest
 * NSEC spans: in a zone of d0000 to d9999 it never falls between two delegations. So names are
 * drawn from the gaps, which are the parts of the chain that the node has not seen yet. */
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

struct gap;

/* Empty also where nothing is known of the chain, as with NSEC3. */
struct gaps {
    const char *zone;
    LIST_OF(struct gap);
};

struct gaps known_chain_gaps(struct arena *arena, const struct known_chain *chain);

/* Asks for a name, adds the NSEC records of the answer to the chain, and gives the one that covers
 * the name, if any. False until the answer has come, or is known to be lost. */
typedef bool find_cover(void *context, const char *name, const struct record **cover);

/* Asks for a few names that show where the names at each end of a gap stop, such as dzzzzzz for the
 * gap from d0000 to ns4. All nodes ask the same ones. False until the last answer has come. */
MUST_USE bool known_chain_find_edges(struct arena *arena, struct known_chain *chain,
                                     find_cover *ask, void *context);
/* A valid name below the zone that is very unlikely to exist, or to be drawn again. */
NEVER_NULL const char *gaps_draw_name(struct arena *arena, const struct gaps *gaps,
                                      struct draw *draw);
