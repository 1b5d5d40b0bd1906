/* Completes delegations with what their parents say. */
#pragma once

#include "common/error.h"
#include "master/evidence/delegation.h"
#include "master/fleet/resolver.h"

/* Fills in what each leaves to its parent, keeps the parent's answers in it, and says so on stderr.
 * Fails where a zone is not delegated, or its parent's servers disagree. `settled` is false where
 * a rollover may be changing the DS: the first server's is then taken. */
MUST_USE bool parent_complete(struct arena *arena, struct delegation_list *delegations,
                              struct upstream *upstream, bool settled, struct error *error);
