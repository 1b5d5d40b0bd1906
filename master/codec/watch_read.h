/* Reads the members that only a watch's result has: `events` and `watch`. */
#pragma once

#include "master/cases/watch/watch_result.h"
#include "master/codec/members.h"

/* From the whole result's JSON. */
NEVER_NULL const struct watch_result *watch_result_read(struct members *in, const json_t *result);
