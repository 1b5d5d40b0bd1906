#include "master/input/zone_lexer.h"

#include <string.h>

#include "master/input/decode.h"

enum { MAX_WORDS = 1024 };

static size_t word_size(const char *text)
{
    size_t size = 0;
    bool quoted = false;
    while (strchr(quoted ? "\n" : " \n;()", text[size]) == NULL) {
        quoted ^= text[size] == '"';
        size += text[size] == '\\' && strchr("\n", text[size + 1]) == NULL ? 2 : 1;
    }
    return size;
}

static bool read_word(struct zone_lexer *lexer, struct arena *arena, struct zone_entry *entry,
                      struct error *error)
{
    const size_t size = word_size(lexer->at);
    if (!decode_check(lexer->at, size, error)) {
        entry->line = lexer->line;
        return false;
    }
    if (entry->words.count == MAX_WORDS) {
        return error_set(error, "a record of more than %d words", MAX_WORDS);
    }
    char *word = arena_array(arena, size + 1, 1);
    *LIST_PUSH(arena, entry->words) = memcpy(word, lexer->at, size);
    lexer->at += size;
    return true;
}

/* '#' and "//" are not zone-file syntax, but no name starts so. "$ " is a pasted shell prompt. */
static bool at_comment(const char *text, const struct zone_entry *entry)
{
    return text[0] == ';' || text[0] == '#' ||
           (entry->words.count == 0 &&
            (strncmp(text, "//", 2) == 0 || strncmp(text, "$ ", 2) == 0));
}

bool zone_lexer_next(struct zone_lexer *lexer, struct arena *arena, struct zone_entry *entry,
                     struct error *error)
{
    *entry = (struct zone_entry){.line = lexer->line, .indented = *lexer->at == ' '};
    size_t depth = 0;
    while (*lexer->at != '\0') {
        const char next = *lexer->at;
        if (at_comment(lexer->at, entry)) {
            lexer->at += strcspn(lexer->at, "\n");
        } else if (next == '\n') {
            lexer->at++;
            lexer->line++;
            if (depth == 0 && entry->words.count > 0) {
                return true;
            }
            if (depth == 0) {
                *entry = (struct zone_entry){.line = lexer->line, .indented = *lexer->at == ' '};
            }
        } else if (next == ')' && depth == 0) {
            return error_set(error, "a ')' without a '(' before it");
        } else if (next == ' ' || next == '(' || next == ')') {
            depth = depth + (next == '(') - (next == ')');
            lexer->at++;
        } else if (!read_word(lexer, arena, entry, error)) {
            return false;
        }
    }
    return depth == 0 || error_set(error, "a '(' is never closed");
}
