/* What the answers of a parent's servers come to. */
#pragma once

#include "common/error.h"
#include "master/evidence/delegation.h"

/* Completes a delegation from its `parent_answers`, as parent_complete describes. */
MUST_USE bool parent_hear(struct arena *arena, struct delegation *delegation, bool settled,
                          struct error *error);
