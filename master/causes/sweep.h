/* The causes of CONTENT02's findings. */
#pragma once

#include "master/judge/result.h"

/* Call it last: a wrong copy of the zone takes over the causes that are only its effects. */
void sweep_explain(struct result *result);
