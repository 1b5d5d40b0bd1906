/* The first steps of a change whose goal does not work as it stands. */
#pragma once

#include "master/cases/change/planner.h"

/* Also sets the planner's goal and copies. `result` has the resolver cases. Says whether the
 * further steps can be told before the repairs are made. */
bool repairs_plan(struct planner *planner, const struct result *result);
