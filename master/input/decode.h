/* The one place where bytes, as people save and paste them, become text. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "common/arena.h"
#include "common/error.h"

enum { DECODE_MAX_FILE = 16 * 1024 * 1024 };

/* UTF-8, UTF-16 or UTF-32 as UTF-8 in which '\n' ends every line, ' ' stands for every kind of
 * blank, and invisible characters, colour codes and code fences are gone. Bytes of a legacy code
 * page are kept, since they do no harm in a comment: a parser passes what it uses to decode_check.
 */
MUST_USE char *decode_file(struct arena *arena, const char *file, const void *bytes, size_t size,
                           struct error *error);

/* Likewise for one UTF-8 value, which is also trimmed. */
NEVER_NULL char *decode_value(struct arena *arena, const char *text);

/* Fails on bytes that are not UTF-8, and on control characters. */
MUST_USE bool decode_check(const char *text, size_t size, struct error *error);

struct excerpt {
    char text[400];
};

/* The start of a user's text, printable and short enough to leave room in a message. */
struct excerpt decode_excerpt(const char *text);
