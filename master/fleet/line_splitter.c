#include "master/fleet/line_splitter.h"

#include <string.h>

char *line_splitter_next(struct line_splitter *lines, struct cursor *input)
{
    for (const uint8_t *byte; (byte = cursor_take(input, 1)) != NULL;) {
        if (*byte != '\n' && *byte != '\r' && *byte != '\0') {
            lines->text[lines->size++] = (char)*byte;
        }
        if (*byte == '\n' || lines->size == sizeof(lines->text) - 1) {
            lines->text[lines->size] = '\0';
            lines->size = 0;
            return lines->text;
        }
    }
    return NULL;
}

const char *line_after(const char *line, const char *prefix)
{
    return strncmp(line, prefix, strlen(prefix)) == 0 ? line + strlen(prefix) : NULL;
}
