/* Findings that are gone, are new, or now show at other servers or nodes. */
#pragma once

#include <jansson.h>

#include "master/report/model/model.h"

NEVER_NULL json_t *diff_findings(const struct report *before, const struct report *after,
                                 bool noise);
