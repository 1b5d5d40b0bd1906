/* Reads the tree of a document as people and their tools write it. A place knows its path. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "master/input/builder.h"
#include "master/input/tree.h"

struct place {
    struct reading *reading;
    const struct place *parent; /* NULL at the top */
    const char *key;            /* NULL in a list */
    size_t index;
    const struct value *value; /* NULL where it is missing or null, and past the end of a list */
    const struct value *item;  /* in a list or an object: the value, null included */
};

/* "FILE:LINE: dns.nameservers[0].name". What is missing has the line of what should hold it. */
NEVER_NULL const char *walk_path(struct arena *arena, const struct place *place);
/* Puts the path before the message. Returns false. */
bool walk_blame(const struct place *place, struct error *error);
/* A misspelt "v6Addrs" would otherwise lose its addresses without a word. */
void walk_note_unknown_key(const struct place *object, const char *key);

/* Finds the value of a key, in any letter case. An object that is missing has no members. */
MUST_USE bool walk_member(const struct place *object, const char *key, struct place *member,
                          struct error *error);
/* Likewise for each of `keys`, which ends with NULL. The object must be there, and any other key
 * gets a note. */
MUST_USE bool walk_members(const struct place *object, const char *const *keys,
                           struct place *members, struct error *error);

/* Nothing counts as an empty list, and a lone value as a list of one. */
struct place walk_first_item(const struct place *list);
/* Of an object, its members; of a list, its items; else nothing. */
struct place walk_first_child(const struct place *container);
struct place walk_next(const struct place *place);

#define WALK_ITEMS(name, list)                                           \
    for (struct place name = walk_first_item(list); (name).item != NULL; \
         (name) = walk_next(&(name)))
#define WALK_CHILDREN(name, container)                                         \
    for (struct place name = walk_first_child(container); (name).item != NULL; \
         (name) = walk_next(&(name)))

static inline bool walk_is(const struct place *place, enum value_kind kind)
{
    return place->value != NULL && place->value->kind == kind;
}

MUST_USE const char *walk_string(const struct place *place, struct error *error);
/* Likewise, or a number as text. */
MUST_USE const char *walk_number(const struct place *place, struct error *error);
/* True or false, quoted or not, or 1 or 0. Leaves `flag` as it is where the value is missing. */
MUST_USE bool walk_flag(const struct place *place, bool *flag, struct error *error);

MUST_USE bool walk_name(const struct place *place, struct sized_name *name, struct error *error);
/* Adds each DS of a list. `keys` names the key tag, algorithm, digest type and digest. */
MUST_USE bool walk_ds_list(const struct place *list, const char *const *keys,
                           struct builder *builder, struct error *error);
