/* A file of zone names, one a line. Each is looked up as a name on the command line is. */
#include <string.h>
#include <strings.h>

#include "master/input/decode.h"
#include "master/input/formats.h"

/* The next word of a line, before any comment. Its size is 0 at the end. */
static size_t find_word(const char **at)
{
    *at += strspn(*at, " ");
    return strncmp(*at, "//", 2) == 0 ? 0 : strcspn(*at, " \n;#");
}

static bool is_delegation_type(const char *word, size_t size)
{
    static const char *const types[] = {"NS", "DS", "A", "AAAA"};
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        if (size == strlen(types[i]) && strncasecmp(word, types[i], size) == 0) {
            return true;
        }
    }
    return false;
}

/* The first line has one word, which no record has, and no line is a record of a delegation. So a
 * slip further down is reported as a slip in a list. */
bool name_list_recognises(const char *text)
{
    bool has_name = false;
    for (const char *at = text; *at != '\0'; at = reading_next_line(at)) {
        size_t words = 0;
        for (size_t size = 0; (size = find_word(&at)) > 0; at += size) {
            if (!has_name && strchr("{[$", *at) != NULL) {
                return false; /* JSON after a comment, or a directive without its value */
            }
            if (words++ > 0 && (!has_name || is_delegation_type(at, size))) {
                return false;
            }
        }
        has_name = has_name || words > 0;
    }
    return has_name;
}

bool name_list_is_bare(const char *text)
{
    for (const char *at = text; *at != '\0'; at = reading_next_line(at)) {
        const size_t size = find_word(&at);
        const bool has_other_syntax = strcspn(at, "@:>$%~/\n") < size;
        at += size;
        if (has_other_syntax || find_word(&at) > 0) {
            return false;
        }
    }
    return name_list_recognises(text);
}

/* A spreadsheet's column may come with quotes, and with a comma for an empty column beside it. */
static const char *unquote(struct arena *arena, const char *word, size_t size)
{
    while (size > 0 && word[size - 1] == ',') {
        size--;
    }
    const size_t quotes = size >= 2 && word[0] == '"' && word[size - 1] == '"';
    return arena_format(arena, "%.*s", (int)(size - 2 * quotes), word + quotes);
}

static bool read_line(struct reading *reading, const char *at, struct sized_name *zone,
                      struct error *error)
{
    const size_t size = find_word(&at);
    if (size == 0) {
        return true;
    }
    const char *rest = at + size;
    if (find_word(&rest) > 0) {
        return error_set(error, "a list of zones has one name a line; start a comment with '#'");
    }
    if (!reading_count_zone(reading, error)) {
        return false;
    }
    const char *text = unquote(reading->scratch, at, size);
    struct address address;
    if (address_parse(text, &address)) {
        return error_set(error, "%s is an address, not the name of a zone", text);
    }
    return *text == '\0' || reading_name(reading, text, NULL, zone, error);
}

bool name_list_parse(struct reading *reading, struct error *error)
{
    size_t line = 1;
    for (const char *at = reading->text; *at != '\0'; at = reading_next_line(at), line++) {
        struct sized_name zone;
        zone.wire_size = 0;
        if (!read_line(reading, at, &zone, error)) {
            return error_prefix(error, "%s:%zu", reading->file, line);
        }
        if (zone.wire_size == 0) {
            continue;
        }
        const struct delegation delegation = {
            .zone = arena_string(reading->arena, zone.name.text),
            .source = arena_format(reading->arena, "%s:%zu", reading->file, line),
            .from_parent = FROM_PARENT_ALL,
        };
        if (!reading_add_zone(reading, &delegation, error)) {
            return false;
        }
    }
    return reading->found.count > 0 || error_set(error, "%s: it names no zone", reading->file);
}
