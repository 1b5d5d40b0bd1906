#include "master/input/zone_lexer.h"

#include <string.h>

#include "master/input/decode.h"

#define RESPONSE_END ";; Received "

size_t zone_lexer_count_responses(const char *text)
{
    size_t count = 0;
    for (const char *at = text; (at = strstr(at, RESPONSE_END)) != NULL; at++) {
        count++;
    }
    return count;
}

struct zone_lexer *zone_lexer_new(struct arena *arena, const char *text)
{
    struct zone_lexer *lexer = arena_array(arena, 1, sizeof(*lexer));
    lexer->at = text;
    lexer->line = 1;
    lexer->room = arena_array(arena, strlen(text) + ZONE_MAX_WORDS, 1);
    return lexer;
}

static bool ends_line(char next)
{
    return next == '\n' || next == '\0';
}

static bool ends_word(char next)
{
    return next == ' ' || next == ';' || next == '(' || next == ')';
}

static size_t word_size(const char *text)
{
    size_t size = 0;
    bool quoted = false;
    while (!ends_line(text[size]) && (quoted || !ends_word(text[size]))) {
        quoted ^= text[size] == '"';
        size += text[size] == '\\' && !ends_line(text[size + 1]) ? 2 : 1;
    }
    return size;
}

static bool read_word(struct zone_lexer *lexer, char **room, struct zone_entry *entry,
                      struct error *error)
{
    const size_t size = word_size(lexer->at);
    if (!decode_check(lexer->at, size, error)) {
        entry->line = lexer->line;
        return false;
    }
    if (entry->words.count == ZONE_MAX_WORDS) {
        return error_set(error, "a record of more than %d words", ZONE_MAX_WORDS);
    }
    lexer->words[entry->words.count++] = memcpy(*room, lexer->at, size);
    (*room)[size] = '\0';
    *room += size + 1;
    lexer->at += size;
    return true;
}

/* '#' and "//" are not zone-file syntax, but no name starts so. */
static bool at_comment(const char *text, const struct zone_entry *entry)
{
    return text[0] == ';' || text[0] == '#' ||
           (entry->words.count == 0 && text[0] == '/' && text[1] == '/');
}

static void start_entry(const struct zone_lexer *lexer, struct zone_entry *entry)
{
    *entry = (struct zone_entry){.line = lexer->line,
                                 .response = lexer->responses,
                                 .indented = *lexer->at == ' ',
                                 .words.items = lexer->words};
}

bool zone_lexer_next(struct zone_lexer *lexer, struct zone_entry *entry, struct error *error)
{
    start_entry(lexer, entry);
    char *room = lexer->room;
    size_t depth = 0;
    while (*lexer->at != '\0') {
        const char next = *lexer->at;
        if (at_comment(lexer->at, entry)) {
            lexer->responses += strncmp(lexer->at, RESPONSE_END, strlen(RESPONSE_END)) == 0;
            lexer->at = strchrnul(lexer->at, '\n');
        } else if (next == '\n') {
            lexer->at++;
            lexer->line++;
            if (depth == 0 && entry->words.count > 0) {
                return true;
            }
            if (depth == 0) {
                start_entry(lexer, entry);
            }
        } else if (next == ')' && depth == 0) {
            return error_set(error, "a ')' without a '(' before it");
        } else if (next == ' ' || next == '(' || next == ')') {
            depth = depth + (next == '(') - (next == ')');
            lexer->at++;
        } else if (!read_word(lexer, &room, entry, error)) {
            return false;
        }
    }
    return depth == 0 || error_set(error, "a '(' is never closed");
}
