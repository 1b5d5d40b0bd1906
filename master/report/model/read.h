/* From the JSON report to the model. */
#pragma once

#include "master/report/model/model.h"

/* Lasts as long as both the arena and the JSON. */
NEVER_NULL struct report *report_read(struct arena *arena, const json_t *json);
