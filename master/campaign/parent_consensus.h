/* What the answers of a parent's servers come to. */
#pragma once

#include "common/error.h"
#include "master/evidence/delegation.h"

struct parent_terms {
    bool settled; /* false where a rollover may be changing the DS: the first server's is taken */
    bool any_address; /* even glue that cannot be asked, since a case will judge it */
    bool judged;      /* the parent is under test too, so take all that any of its servers gives */
    /* With `judged`: even no name server at all, since a selected case fails for that. */
    bool undelegated;
};

/* Completes a delegation from its `parent_answers`, and says so on stderr. Fails where the zone is
 * not delegated, or the parent's servers disagree. */
MUST_USE bool parent_consensus(struct arena *arena, struct delegation *delegation,
                               struct parent_terms terms, struct error *error);
/* The same for each round of a watch: the DS may differ, and nothing is printed. */
MUST_USE bool parent_consensus_for_round(struct arena *arena, struct delegation *delegation,
                                         struct error *error);
