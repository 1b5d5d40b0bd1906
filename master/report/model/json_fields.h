/* JSON for output. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "common/compiler.h"
#include "common/strings.h"

/* A printable JSON string, whatever bytes `text` holds; JSON's null for NULL. */
NEVER_NULL json_t *field_new_text(const char *text);
NEVER_NULL json_t *field_new_texts(const struct string_list *texts);
/* One line of ASCII, so that no string in it can act on a terminal. */
void fields_write_line(FILE *out, const json_t *value);
