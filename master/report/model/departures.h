/* How a run departs from ICANN's test. Without any departure it is conforming. */
#pragma once

#include "master/evidence/evidence.h"
#include "master/judge/result.h"

/* An array of phrases. `result` may be NULL, or a replay's that has other cases than the run. */
struct string_list departures_of(struct arena *arena, const struct settings *settings,
                                 const struct result *result);
