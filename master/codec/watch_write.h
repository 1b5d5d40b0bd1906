/* Writes the members that only a watch's result has: `events` and `watch`. */
#pragma once

#include <jansson.h>

#include "master/cases/watch/watch_result.h"

NEVER_NULL json_t *watch_event_json(const struct event *event);
/* An object with the two members. */
NEVER_NULL json_t *watch_result_json(const struct watch_result *watch);
