/* What changed in one round, as the JSON report has it. */
#pragma once

#include <jansson.h>
#include <stdint.h>

#include "master/cases/watch/sites.h"

struct events {
    json_t *list;
    uint32_t round;
    int64_t at_ms;
};

/* Gives the new event, for the caller to add to. The list keeps it. */
NEVER_NULL json_t *events_add(struct events *events, const char *name, const char *format, ...)
    PRINTF_LIKE(3, 4);
/* Sets its `servers`, and the first of its `instances`. */
void event_set_place(json_t *event, const struct site_list *sites);
