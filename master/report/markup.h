/* HTML and XML. Markup comes only from format strings; all else is escaped here. */
#pragma once

#include "common/buffer.h"

/* Takes %s, %zu and %%. A string becomes one printable line that is safe as content and in a
 * quoted attribute. */
void markup(struct buffer *out, const char *format, ...) PRINTF_LIKE(2, 3);
/* Content that keeps its line breaks and tabs. */
void markup_lines(struct buffer *out, const char *text);
