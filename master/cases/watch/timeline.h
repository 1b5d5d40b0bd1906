/* The history, as the JSON report has it. */
#pragma once

#include "master/cases/watch/history.h"

/* Sets `instances`, `keys`, `service` and `addresses`. */
void timeline_describe(const struct history *history, json_t *watch);
