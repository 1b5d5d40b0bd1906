/* Looks up the live delegations that planned changes would replace. */
#pragma once

#include "common/error.h"
#include "master/evidence/delegation.h"
#include "master/fleet/resolver.h"

/* Gives each proposed delegation its `live_servers` and its parent's answers. `hints` is the root's
 * delegation, or NULL. `addresses` gets those of the live servers. */
MUST_USE bool live_look_up(struct arena *arena, struct delegation_list *proposed,
                           struct upstream *upstream, const struct delegation *hints,
                           struct address_list *addresses, struct error *error);
