/* How a run departs from ICANN's test. Without any departure it is conforming. */
#pragma once

#include "master/evidence/evidence.h"
#include "master/judge/result.h"

/* A phrase for each departure. `result` may be a replay's, with other cases than the run's. */
struct string_list departures_of(struct arena *arena, const struct settings *settings,
                                 const struct result *result);
