/* What the answers of a parent's servers come to. */
#pragma once

#include "common/error.h"
#include "master/evidence/delegation.h"

/* Completes a delegation from its `parent_answers`, as parent_complete describes. */
MUST_USE bool parent_hear(struct arena *arena, struct delegation *delegation, bool settled,
                          struct error *error);
/* The same, unsettled and without a word on stderr, for each round of a watch. */
MUST_USE bool parent_hear_again(struct arena *arena, struct delegation *delegation,
                                struct error *error);
