/* The causes of CONTENT01's errors. They need no evidence: each finding has counted its kind. */
#pragma once

#include "master/judge/result.h"

/* As causes_explain, for that case alone. */
void whole_zone_explain(struct result *result);
