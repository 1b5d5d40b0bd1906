/* Completes delegations with what their parents say. */
#pragma once

#include "common/error.h"
#include "master/campaign/parent_consensus.h"
#include "master/evidence/delegation.h"
#include "master/fleet/resolver.h"

/* Asks for what each leaves to its parent, keeps the answers in it, and calls parent_consensus. */
MUST_USE bool parent_complete(struct arena *arena, struct delegation_list *delegations,
                              struct upstream *upstream, struct parent_terms terms,
                              struct error *error);
