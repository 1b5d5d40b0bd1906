/* A JSON or YAML document as one kind of tree, in which each value knows its line. Jansson's tree
 * has no lines, and takes 70 times the size of a document of empty lists. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "master/input/reading.h"

enum value_kind {
    VALUE_NULL,
    VALUE_BOOLEAN,
    VALUE_NUMBER,
    VALUE_STRING, /* any YAML scalar but null: Norway's `no` is a name, and `1e5` a digest */
    VALUE_LIST,
    VALUE_OBJECT,
};

struct value {
    enum value_kind kind;
    uint32_t line;
    bool is_literal;           /* text that Ansible has marked as no template */
    const char *key;           /* in an object */
    const char *text;          /* of a scalar; decoded and trimmed, as the key is */
    const struct value *first; /* of a list or an object */
    const struct value *next;
};

/* The tree lives in the scratch arena. */
MUST_USE const struct value *tree_from_json(struct reading *reading, struct error *error);
MUST_USE const struct value *tree_from_yaml(struct reading *reading, struct error *error);

/* Whether the first line that is no comment is YAML's: a marker, `KEY:` or `- `. */
bool tree_looks_like_yaml(const char *text);

/* The member with exactly that key; NULL where it is missing or null, or `object` is no object. */
const struct value *tree_member(const struct value *object, const char *key);

/* For the two readers. */

/* Adds to a count of values, and fails beyond the limit. */
MUST_USE bool tree_count(size_t *count, size_t more, struct error *error);
/* Fails on a key that occurs twice, whose line it gives, and on too many. */
MUST_USE bool tree_check_keys(const struct value *object, uint32_t *line, struct error *error);
