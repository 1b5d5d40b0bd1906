/* JSON for output. The readers are for printing a diff as text, and give an empty result for a
 * member that is missing or null. */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdio.h>

#include "common/arena.h"
#include "common/compiler.h"
#include "common/strings.h"

struct value_list {
    LIST_OF(const json_t *);
};

/* The strings stay the object's. */
NEVER_NULL const char *field_text(const json_t *object, const char *key);
struct string_list field_texts(struct arena *arena, const json_t *object, const char *key);
struct value_list field_objects(struct arena *arena, const json_t *object, const char *key);
size_t field_count(const json_t *object, const char *key);
bool field_flag(const json_t *object, const char *key);

/* A printable JSON string, whatever bytes `text` holds; JSON's null for NULL. */
NEVER_NULL json_t *field_new_text(const char *text);
NEVER_NULL json_t *field_new_texts(const struct string_list *texts);
/* One line of ASCII, so that no string in it can act on a terminal. */
void fields_write_line(FILE *out, const json_t *value);
