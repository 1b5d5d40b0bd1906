/* Which step of a rollover comes next for a key, and which cached RRsets it would break. The steps
 * and their waits are those of RFC 6781, 4.1, and RFC 7583, 3.
 *
 * A step must be safe for a validator that knows only some of the zone's algorithms, and for one
 * that wants a signature of each. It must also stay safe if other announced steps are taken. */
#pragma once

#include "master/cases/watch/cache.h"
#include "master/cases/watch/key_history.h"

struct step_context {
    const struct key_history *key_history;
    const struct key_table *table;
    const struct cache *cache;
    bool reads_parent;
    size_t key; /* or DS */
};

enum step step_of(const struct step_context *s);
/* Whether the operator has taken the step, or begun to. */
bool step_is_taken(const struct step_context *s, enum step step);
/* Whether taking the step would break validation for a resolver that has this RRset cached. */
bool step_would_break(const struct step_context *s, enum step step,
                      const struct rrset_summary *rrset);
/* Whether the step could break any RRset of this kind. */
bool step_depends_on(const struct step_context *s, enum step step, enum rrset_kind kind);
/* Whether the key is the last of its algorithm to sign the key set. The other keys of that
 * algorithm must then be withdrawn with it (RFC 6781, 4.1.4). */
bool step_ends_algorithm(const struct step_context *s);

/* Whether every RRset of the round validates with every other, in each algorithm of the DS. */
bool round_validates(const struct round_answers *answers, const struct cache *cache,
                     const struct key_table *table);
