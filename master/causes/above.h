/* Causes that are not at the zone's own servers: in the zones above it, or on the way to those. The
 * findings already say what is wrong, so nothing is examined. */
#pragma once

#include "master/judge/result.h"

/* Whether the finding gets its cause here. */
bool above_explains(const struct finding *finding);
/* Adds the causes of the findings at one level. Causes are listed worst first, so call it for
 * ERROR before the zone's own are added, and for WARNING after. */
void above_explain(struct result *result, enum level level);
