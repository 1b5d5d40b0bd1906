/* For the code that still takes or gives results as JSON. */
#pragma once

#include <jansson.h>

#include "master/judge/result.h"

/* `result` may be NULL for a finding without a cause. */
NEVER_NULL json_t *finding_json(const struct result *result, const struct finding *finding);
/* With its causes, if it has any. */
NEVER_NULL json_t *result_to_json(const struct result *result);
/* Takes the JSON, which may be NULL. */
struct result *result_from_json(json_t *json, const struct evidence *evidence);
/* Sets a cause's `servers`, `nodes` and `instances`, and its example if `example` has an exchange.
 */
NEVER_NULL json_t *place_json(const struct observation_list *seen, struct evidence *evidence);
void add_example_json(json_t *json, const struct observation *seen);
