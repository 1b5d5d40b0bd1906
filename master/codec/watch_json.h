/* The members that only a watch's result has: `events` and `watch`. */
#pragma once

#include "master/codec/members.h"
#include "master/judge/result.h"

/* From the whole result's JSON. */
NEVER_NULL const struct watch_result *watch_result_read(struct members *in, const json_t *result);
/* An object with the two members. */
NEVER_NULL json_t *watch_result_json(const struct watch_result *watch);
