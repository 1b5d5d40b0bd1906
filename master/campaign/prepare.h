/* Completes and checks a campaign's input before any node is contacted. */
#pragma once

#include "common/error.h"
#include "master/evidence/evidence.h"

/* Looks up the name servers that were given without an address. */
MUST_USE bool prepare_addresses(struct arena *arena, struct delegation_list *delegations,
                                struct error *error);

/* The settings of each zone. `common` has the names as the user gave them, or NULL. */
MUST_USE const struct settings *prepare_settings(struct arena *arena,
                                                 const struct delegation_list *delegations,
                                                 const struct settings *common,
                                                 struct error *error);
