/* Other people's text, made safe to show; and strict numbers. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/arena.h"
#include "common/compiler.h"

/* The length of the well-formed UTF-8 character at the start of `bytes`, or 0. */
size_t text_utf8_decode(const uint8_t *bytes, size_t size, uint32_t *code_point);

#define TEXT_PRINTABLE_SIZE(size) (4 * (size) + 1)

/* Copies `bytes` as one line of valid UTF-8. Ill-formed bytes, control characters and the
 * invisible characters that reorder or break text become \xNN. Applying it twice changes nothing.
 * `out` holds TEXT_PRINTABLE_SIZE(size). */
void text_printable(char *out, const void *bytes, size_t size);
/* The caller frees it. */
NEVER_NULL char *text_printable_new(const void *bytes, size_t size);
NEVER_NULL char *text_printable_copy(struct arena *arena, const void *bytes, size_t size);

/* Changes the ASCII letters in place, and returns `text`. */
char *text_lower(char *text);

/* Decimal digits only, with no sign or space, up to `max`. */
MUST_USE bool text_to_number(const char *text, uint64_t max, uint64_t *number);

/* Lower case. `out` holds 2 * size + 1. */
void text_hex(char *out, const uint8_t *bytes, size_t size);
