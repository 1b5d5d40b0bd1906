/* The parser of each format of delegation. Each adds to the reading's `found`. */
#pragma once

#include <stdbool.h>

#include "master/input/walk.h"

MUST_USE bool zone_text_parse(struct reading *reading, struct error *error);

bool name_list_recognises(const char *text);
/* Whether the text has only names and comments, and so nothing pasted from a terminal or a mail. */
bool name_list_is_bare(const char *text);
MUST_USE bool name_list_parse(struct reading *reading, struct error *error);

bool whois_recognises(const char *text);
MUST_USE bool whois_parse(struct reading *reading, struct error *error);

bool zonemaster_recognises(const struct place *top);
MUST_USE bool zonemaster_parse(const struct place *top, struct error *error);

MUST_USE bool rst_parse(const struct place *top, struct error *error);
/* Either may be missing. The first sets the reading's `secret`. */
MUST_USE bool rst_read_tsig_key(const struct place *key, struct primaries *primaries,
                                struct error *error);
MUST_USE bool rst_read_primary_servers(const struct place *servers, struct primaries *primaries,
                                       struct error *error);
