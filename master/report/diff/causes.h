/* Causes that are new, are gone, or now show at more or fewer servers or nodes. */
#pragma once

#include <jansson.h>

#include "master/report/model/model.h"

NEVER_NULL json_t *diff_causes(const struct report *before, const struct report *after);
