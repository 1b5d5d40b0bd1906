/* What the evidence says about the measurement itself: each address's traffic, and the nodes whose
 * path or clock looks wrong. */
#pragma once

#include "master/report/model/model.h"

/* Sets the report's `servers`, and each node's `intercepted` and `clock_off`. */
void path_checks_add(struct report *report);
