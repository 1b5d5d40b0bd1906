#include "master/report/markup.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "common/text.h"

static void add_escaped(struct buffer *out, const char *text, size_t size)
{
    static const char special[] = "&<>\"'";
    static const char *const entities[] = {"&amp;", "&lt;", "&gt;", "&quot;", "&#39;"};
    char *printable = text_printable_new(text, size);
    for (const char *rest = printable; *rest != '\0';) {
        const size_t plain = strcspn(rest, special);
        buffer_add(out, rest, plain);
        rest += plain;
        if (*rest != '\0') {
            buffer_add_text(out, entities[strchr(special, *rest++) - special]);
        }
    }
    free(printable);
}

void markup(struct buffer *out, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    for (const char *percent = NULL; (percent = strchr(format, '%')) != NULL;) {
        buffer_add(out, format, (size_t)(percent - format));
        format = percent + 2;
        if (percent[1] == 's') {
            const char *text = va_arg(args, const char *);
            add_escaped(out, text, strlen(text));
        } else if (percent[1] == 'z' && *format++ == 'u') {
            buffer_format(out, "%zu", va_arg(args, size_t));
        } else if (percent[1] == '%') {
            buffer_add_u8(out, '%');
        } else {
            abort();
        }
    }
    buffer_add_text(out, format);
    va_end(args);
}

void markup_lines(struct buffer *out, const char *text)
{
    while (*text != '\0') {
        const size_t line = strcspn(text, "\n\t");
        const size_t breaks = strspn(text + line, "\n\t");
        add_escaped(out, text, line);
        buffer_add(out, text + line, breaks);
        text += line + breaks;
    }
}
