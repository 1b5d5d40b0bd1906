/* Reads a JSON document as people and their tools write it. Each value knows its path, since
 * Jansson keeps no line numbers. */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stddef.h>

#include "master/input/formats.h"

struct place {
    const struct reading *reading;
    const struct place *parent; /* NULL at the top */
    const char *key;            /* NULL in a list */
    size_t index;
    json_t *value; /* NULL where it is missing or null */
};

/* "FILE: dns.nameservers[0].name". */
NEVER_NULL const char *walk_path(struct arena *arena, const struct place *place);
/* Puts the path before the message. Returns false. */
bool walk_blame(const struct place *place, struct error *error);

/* Finds the value of each key in an object, in any letter case; `keys` ends with NULL. Another key
 * gets a note, except at the top, where other keys belong to other tests. */
MUST_USE bool walk_members(const struct place *object, const char *const *keys,
                           struct place *members, struct error *error);

/* Nothing counts as an empty list, and a lone value as a list of one. */
size_t walk_count(const struct place *list);
struct place walk_item(const struct place *list, size_t index);

/* A string, decoded and trimmed, in the scratch arena. */
MUST_USE const char *walk_string(const struct place *place, struct error *error);
/* Likewise, or a number as text. */
MUST_USE const char *walk_number(const struct place *place, struct error *error);
/* Sets `flag` where the value is true, quoted or not, and leaves it where false or missing. */
MUST_USE bool walk_flag(const struct place *place, bool *flag, struct error *error);

/* A misspelt "v6Addrs" would otherwise lose its addresses without a word. */
void walk_note_unknown_key(const struct place *object, const char *key);
