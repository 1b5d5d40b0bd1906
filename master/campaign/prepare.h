/* Completes and checks a campaign's input before any node is contacted. */
#pragma once

#include "common/error.h"
#include "master/evidence/evidence.h"
#include "master/fleet/resolver.h"
#include "master/judge/case.h"

/* Whether these cases judge a delegation that the others cannot be run on. */
bool prepare_tolerates(enum suite suite, const struct case_list *cases);

/* Looks up the name servers that were given without an address. If `tolerant`, one may be left
 * without any, as each one inside its zone is. */
MUST_USE bool prepare_addresses(struct arena *arena, struct delegation_list *delegations,
                                struct upstream *upstream, bool tolerant, struct error *error);

/* The settings of each zone. `common` has the names as the user gave them, or NULL. */
MUST_USE struct settings *prepare_settings(struct arena *arena,
                                           const struct delegation_list *delegations,
                                           const struct settings *common,
                                           const struct string_list *names, struct error *error);
