/* The wording about a watch that the formats share. Each is empty for a run that is no watch. */
#pragma once

#include "master/cases/watch/watch_result.h"
#include "master/report/model/model.h"

/* "90 s", "47 h 59 min". */
NEVER_NULL const char *watch_duration(struct arena *arena, int64_t length_ms);
/* "2880 rounds, one every 60 s, over 48 h; 2 gaps of 5 min in all". */
NEVER_NULL const char *watch_rounds(const struct report *report);
/* "never down; 99.9% of round trips in time over UDP, and 100% over TCP". */
NEVER_NULL const char *watch_service(const struct report *report);
/* What a rollover's verdict leaves open. */
NEVER_NULL const char *watch_limits(const struct report *report);
/* When a cause showed: "from TIME to TIME". */
NEVER_NULL const char *watch_cause_time(const struct report *report,
                                        const struct report_cause *cause);
