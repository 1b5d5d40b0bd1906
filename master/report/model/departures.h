/* How a run departs from ICANN's test. Without any departure it is conforming. */
#pragma once

#include "master/evidence/evidence.h"
#include "master/judge/review.h"

/* A phrase for each departure. `result` may be a replay's, with other cases than the run's. Of the
 * cases left out, it names about `max_cases`, which may be WORDING_ALL. */
struct string_list departures_of(struct arena *arena, const struct settings *settings,
                                 const struct result *result, const struct review_list *reviews,
                                 size_t max_cases);
