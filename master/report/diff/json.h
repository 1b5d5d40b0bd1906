/* The differences between two runs, as the JSON of docs/reference/reports.md. */
#pragma once

#include <jansson.h>

#include "master/report/diff/changes.h"

/* The caller frees it. */
NEVER_NULL json_t *diff_json(const struct diff *diff);
