/* What the formats say of a planned change. */
#pragma once

#include "master/report/model/model.h"

#define CHANGE_ABOUT_WAITS                                                                       \
    "Each wait starts when every server shows the step. The waits come from the TTLs that were " \
    "seen, so add to them if the zone has longer ones."

/* What CHANGE01 says of the change as a whole, or "". */
NEVER_NULL const char *change_summary(const struct report *report);
/* "the operator of the live servers". */
NEVER_NULL const char *change_actor(const struct change_step *step);
/* "" where there is no wait. */
NEVER_NULL const char *change_wait(const struct report *report, const struct change_step *step);
