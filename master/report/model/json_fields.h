/* JSON for output. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "common/compiler.h"
#include "common/strings.h"
#include "master/evidence/evidence.h"

/* A printable JSON string, whatever bytes `text` holds; JSON's null for NULL. */
NEVER_NULL json_t *field_new_text(const char *text);
NEVER_NULL json_t *field_new_texts(const struct string_list *texts);
NEVER_NULL json_t *field_new_extended_error(const struct extended_error *error);
/* The Extended DNS Errors of a response; NULL where it has none. */
json_t *field_new_extended_errors(const struct response *response);
/* One line of ASCII, so that no string in it can act on a terminal. */
void fields_write_line(FILE *out, const json_t *value);
