/* The parser of each format of delegation. Each adds to the reading's `found`. */
#pragma once

#include <stdbool.h>

#include "master/input/walk.h"

MUST_USE bool zone_text_parse(struct reading *reading, struct error *error);

bool whois_recognises(const char *text);
MUST_USE bool whois_parse(struct reading *reading, struct error *error);

bool zonemaster_recognises(const struct place *top);
MUST_USE bool zonemaster_parse(const struct place *top, struct error *error);

MUST_USE bool rst_parse(const struct place *top, struct error *error);
