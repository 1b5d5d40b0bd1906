/* The last round of a watch, in Prometheus's text format. */
#pragma once

#include <stdio.h>

#include "master/campaign/watch/zone.h"

void metrics_write(FILE *out, const struct watch_zone *zones, size_t count);
