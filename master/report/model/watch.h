/* The wording about a watch that the formats share. Each is empty for a run that is no watch. */
#pragma once

#include "master/report/model/model.h"

/* The report's `watch`, or NULL. */
const json_t *watch_of(const struct report *report);
/* A member that is a time or a length in milliseconds; 0 where it is missing or out of range. */
int64_t watch_ms(const json_t *object, const char *key);
/* "90 s", "47 h 59 min". */
NEVER_NULL const char *watch_duration(struct arena *arena, int64_t length_ms);
/* "2880 rounds, one every 60 s, over 48 h; 2 gaps of 5 min in all". */
NEVER_NULL const char *watch_rounds(const struct report *report);
/* "never down; 99.9% of round trips in time over UDP, and 100% over TCP". */
NEVER_NULL const char *watch_service(const struct report *report);
/* What an unfinished watch, or a rollover's verdict, leaves open. */
NEVER_NULL const char *watch_limits(const struct report *report);
/* When a cause showed: "from TIME to TIME". */
NEVER_NULL const char *watch_cause_time(const struct report *report,
                                        const struct report_cause *cause);
/* Whether an event says that something has gone wrong. */
bool watch_event_is_trouble(const json_t *event);
