#include "master/input/reading.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "master/input/builder.h"

enum {
    MAX_NOTES = 10,
    MAX_UNICODE_SIZE = 256 * 1024,
    MAX_ZONE_ENTRIES = 5 * DELEGATION_MAX_ZONES,
};

bool reading_may_note(struct reading *reading)
{
    if (++reading->note_count == MAX_NOTES + 1) {
        reading_note(reading, "ignored more than is listed here");
    }
    return reading->note_count <= MAX_NOTES;
}

void reading_note(struct reading *reading, const char *format, ...)
{
    struct error note;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(note.message, sizeof(note.message), format, arguments);
    va_end(arguments);
    *LIST_PUSH(reading->arena, *reading->notes) =
        arena_format(reading->arena, "%s: %s", reading->file, note.message);
}

bool reading_name(struct reading *reading, const char *text, const struct sized_name *origin,
                  struct sized_name *name, struct error *error)
{
    if (!field_relative_name(text, origin, name, error)) {
        return false;
    }
    reading->unicode_size += field_is_ascii(text) ? 0 : strlen(text);
    return reading->unicode_size <= MAX_UNICODE_SIZE ||
           error_set(error, "more than the limit of %d KiB of names with U-labels; give A-labels",
                     MAX_UNICODE_SIZE >> 10);
}

bool reading_count_zone(struct reading *reading, struct error *error)
{
    return ++reading->zone_count <= MAX_ZONE_ENTRIES ||
           error_set(error, "more than the limit of %d entries for zones in one file",
                     MAX_ZONE_ENTRIES);
}

bool reading_add_zone(struct reading *reading, const struct delegation *delegation,
                      struct error *error)
{
    return builder_add_zone(reading->scratch, &reading->found, delegation, error);
}

char *reading_next_line(const char *line)
{
    char *end = strchrnul(line, '\n');
    return end + (*end == '\n');
}
