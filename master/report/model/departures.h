/* How a run departs from ICANN's test. Without any departure it is conforming. */
#pragma once

#include <jansson.h>

#include "master/evidence/evidence.h"
#include "master/judge/result.h"

/* An array of phrases. `result` may be NULL, or a replay's that has other cases than the run. */
NEVER_NULL json_t *departures_json(const struct settings *settings, const struct result *result);
