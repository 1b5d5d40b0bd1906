/* Domain names as text in one canonical form: absolute, lower case, and every byte but letters,
 * digits, '-', '_' and '*' written \DDD. So strcmp compares names, and '.' always ends a label. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "common/arena.h"
#include "common/wire.h"

struct name_text {
    char text[4 * WIRE_MAX_NAME + 1];
};

void name_from_wire(const struct wire_name *wire, struct name_text *name);
/* Fails on text that is not in the canonical form, or is too long. */
MUST_USE bool name_to_wire(const char *name, struct wire_name *wire);
bool name_is_valid(const char *name);

/* The byte at `*text` in a zone file's notation, plain or as \X or \DDD, which moves past it; -1
 * for a broken escape. */
int name_unescape(const char **text);
/* A name as a zone file has it, in its own letter case. `origin` completes "@" and a name without a
 * final dot; those fail if its size is 0. */
MUST_USE bool name_parse(const char *text, const struct wire_name *origin, struct wire_name *wire);
void name_lower(struct wire_name *wire);

bool name_equal(const char *a, const char *b);
/* At or below `zone`. */
bool name_is_within(const char *name, const char *zone);
bool name_is_below(const char *name, const char *zone);
size_t name_label_count(const char *name);
/* Without its first label; the root is its own parent. Points into `name`. */
const char *name_parent(const char *name);
/* The result may be too long to be valid. */
NEVER_NULL const char *name_child(struct arena *arena, const char *label, const char *parent);
/* The canonical order of RFC 4034, 6.1. */
int name_compare(const char *a, const char *b);
/* With U-labels for its A-labels, printable; or NULL where it has none. */
const char *name_to_unicode(struct arena *arena, const char *name);
