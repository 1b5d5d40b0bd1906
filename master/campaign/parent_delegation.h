/* Completes delegations with what their parents say, and with the zones above them. */
#pragma once

#include "common/error.h"
#include "master/campaign/parent_consensus.h"
#include "master/evidence/delegation.h"
#include "master/fleet/resolver.h"

/* Asks for what each leaves to its parent, keeps the answers in it, and calls parent_consensus.
 * `hints` is the root's delegation, or NULL. `above` gets the addresses of the zones above. */
MUST_USE bool parent_complete(struct arena *arena, struct delegation_list *delegations,
                              struct upstream *upstream, const struct delegation *hints,
                              struct parent_terms terms, struct address_list *above,
                              struct error *error);
