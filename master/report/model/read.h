/* From the JSON report to the model. */
#pragma once

#include "master/report/model/model.h"

/* Lasts as long as both the arena and the JSON, in which any key may be missing. */
NEVER_NULL struct report *report_read(struct arena *arena, const json_t *json);
