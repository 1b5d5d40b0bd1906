/* A referral with neither a DS nor a proof that there is none. Resolvers then ask for the DS. */
#pragma once

#include "master/evidence/evidence.h"
#include "master/judge/validator.h"

/* For a validation with `defers_to_ds`. */
struct question deferral_question(const struct validation *validation);
/* Whether the response is such a referral, and the same address gave the node a DS when asked, or
 * that answer was lost. The DS is then judged in place of the proof. */
bool deferral_is_met(struct evidence *evidence, const struct run_node *node,
                     const struct exchange *exchange, const struct validation *validation);
