/* Cuts a stream into lines, in bounded memory. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "common/cursor.h"

/* A zeroed one is ready. */
struct line_splitter {
    char text[2048];
    size_t size;
};

/* The next line without its end, or NULL once `input` is used up. It lasts until the next call.
 * Longer lines come in pieces, and carriage returns and NULs are dropped. */
char *line_splitter_next(struct line_splitter *lines, struct cursor *input);

/* What follows `prefix`, or NULL if the line starts otherwise. */
const char *line_after(const char *line, const char *prefix);
