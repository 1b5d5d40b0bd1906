#include "master/zone/generate.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_WIDTH = 255, MAX_PATTERN = 4096 };

static bool take_number(const char **text, uint64_t max, uint64_t *number)
{
    if (!isdigit((uint8_t) * *text)) {
        return false;
    }
    char *end = NULL;
    *number = strtoull(*text, &end, 10);
    *text = end;
    return *number <= max;
}

static bool take(const char **text, char wanted)
{
    const bool found = **text == wanted;
    *text += found;
    return found;
}

static bool read_range(struct generator *generator, const char *range)
{
    return take_number(&range, INT32_MAX, &generator->next) && take(&range, '-') &&
           take_number(&range, INT32_MAX, &generator->stop) &&
           (!take(&range, '/') || take_number(&range, INT32_MAX, &generator->step)) &&
           *range == '\0' && generator->next <= generator->stop && generator->step > 0;
}

bool generator_start(struct generator *generator, struct words words, struct error *error)
{
    *generator = (struct generator){.step = 1};
    if (words.count < 4 || !read_range(generator, words_take(&words))) {
        return error_set(error, "$GENERATE takes START-STOP[/STEP], an owner, a type and data");
    }
    while (words.count > 1) {
        buffer_format(&generator->pattern, "%s ", words_take(&words));
    }
    /* Quotes around the data only keep its fields together. Its own quotes are escaped. */
    const char *data = words.items[0];
    const size_t size = strlen(data);
    const bool quoted = size > 1 && data[0] == '"' && data[size - 1] == '"';
    for (size_t i = quoted; i < size - quoted; i++) {
        i += quoted && data[i] == '\\' && data[i + 1] == '"';
        buffer_add_u8(&generator->pattern, (uint8_t)data[i]);
    }
    return generator->pattern.size <= MAX_PATTERN ||
           error_set(error, "a $GENERATE of more than %d bytes", MAX_PATTERN);
}

/* Hex digits as labels, the lowest first. The width counts the dots. */
static void add_nibbles(struct buffer *line, uint64_t value, uint64_t width, bool upper)
{
    for (size_t written = 0; written == 0 || value > 0 || written < width; written++) {
        if (written % 2 == 1) {
            buffer_add_u8(line, '.');
        } else {
            buffer_format(line, upper ? "%X" : "%x", (unsigned)(value % 16));
            value /= 16;
        }
    }
}

/* `*text` follows a '$', and moves past any "{OFFSET[,WIDTH[,BASE]]}". */
static bool add_value(struct buffer *line, const char **text, uint64_t value)
{
    uint64_t width = 0;
    char base = 'd';
    if (take(text, '{')) {
        const bool negative = take(text, '-');
        uint64_t offset = 0;
        take(text, '+');
        if (!take_number(text, negative ? value : INT32_MAX, &offset) ||
            (take(text, ',') && !take_number(text, MAX_WIDTH, &width))) {
            return false;
        }
        if (take(text, ',') && **text != '\0') {
            base = *(*text)++;
        }
        if (strchr("doxXnN", base) == NULL || !take(text, '}')) {
            return false;
        }
        value = negative ? value - offset : value + offset;
    }
    if (base == 'n' || base == 'N') {
        add_nibbles(line, value, width, base == 'N');
    } else {
        buffer_format(line,
                      base == 'd'   ? "%0*u"
                      : base == 'o' ? "%0*o"
                      : base == 'x' ? "%0*x"
                                    : "%0*X",
                      (int)width, (unsigned)value);
    }
    return true;
}

bool generator_next(struct generator *generator, struct error *error)
{
    struct buffer *line = &generator->line;
    line->size = 0;
    for (const char *at = buffer_text(&generator->pattern); *at != '\0';) {
        if (!take(&at, '$')) {
            const size_t size = at[0] == '\\' && at[1] != '\0' ? 2 : 1;
            buffer_add(line, at, size);
            at += size;
        } else if (take(&at, '$')) {
            buffer_add_u8(line, '$');
        } else if (!add_value(line, &at, generator->next)) {
            return error_set(error, "$GENERATE needs ${OFFSET[,WIDTH[,BASE]]}, with a base of d, "
                                    "o, x, X, n or N, and no result below 0");
        }
    }
    generator->next += generator->step;
    return true;
}

void generator_free(struct generator *generator)
{
    buffer_free(&generator->pattern);
    buffer_free(&generator->line);
}
