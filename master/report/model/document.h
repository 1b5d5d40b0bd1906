/* The JSON report of a run: its result, with what the store knows about it. */
#pragma once

#include <jansson.h>

#include "master/judge/result.h"
#include "master/store/store.h"

/* `result` is the stored one or a replay's, and was judged at `at_ms`. The run's reviews bear on
 * the verdict only where `reviewed` is set. */
NEVER_NULL json_t *document_build(const struct finished_run *run, struct result *result,
                                  int64_t at_ms, bool reviewed);
