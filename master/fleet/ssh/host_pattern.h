/* The first field of a known_hosts line, where it is not a plain list of names. */
#pragma once

#include <stdbool.h>

#include "common/arena.h"

/* `patterns` has commas between, each with * and ?, and perhaps a ! in front that vetoes. */
bool host_patterns_match(const char *patterns, const char *name);

/* |1|SALT|HASH: the HMAC-SHA1 of one name. */
struct hashed_host;

/* NULL if malformed. */
struct hashed_host *hashed_host_parse(struct arena *arena, const char *text);
/* `name` must last as long as `hashed`. */
bool hashed_host_matches(struct hashed_host *hashed, const char *name);
/* Frees what is not in the arena. */
void hashed_host_clear(struct hashed_host *hashed);
