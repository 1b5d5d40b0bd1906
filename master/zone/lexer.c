#include "master/zone/lexer.h"

#include <stdint.h>
#include <string.h>

#include "common/text.h"

enum character_class { PLAIN, BLANK, DELIMITER, QUOTE, BACKSLASH, NUL };

static const uint8_t classes[UINT8_MAX + 1] = {
    [' '] = BLANK,     ['\t'] = BLANK, ['\r'] = BLANK,     [';'] = DELIMITER, ['('] = DELIMITER,
    [')'] = DELIMITER, ['"'] = QUOTE,  ['\\'] = BACKSLASH, ['\0'] = NUL,
};

static enum character_class class_of(char character)
{
    return classes[(uint8_t)character];
}

void lexer_start(struct lexer *lexer, struct arena *arena, size_t max_size, size_t max_words)
{
    *lexer = (struct lexer){.max_size = max_size,
                            .max_words = max_words,
                            .items = arena_array(arena, max_words, sizeof(*lexer->items)),
                            .room = arena_array(arena, max_size, 1)};
    lexer->words.items = lexer->items;
}

static const char *find_word_end(const char *at, const char *end, bool *quoted)
{
    /* PLAIN is 0, so one test passes over four characters. */
    while (end - at >= 4 &&
           (class_of(at[0]) | class_of(at[1]) | class_of(at[2]) | class_of(at[3])) == PLAIN) {
        at += 4;
    }
    for (; at < end; at++) {
        const enum character_class class = class_of(*at);
        if (class == PLAIN) {
            continue;
        }
        if (class == QUOTE) {
            *quoted = !*quoted;
        } else if (class == BACKSLASH) {
            at += at + 1 < end && at[1] != '\0';
        } else if (class == NUL || !*quoted) {
            break;
        }
    }
    return at;
}

static bool read_word(struct lexer *lexer, const char **at, const char *end, struct error *error)
{
    bool quoted = false;
    const size_t size = (size_t)(find_word_end(*at, end, &quoted) - *at);
    if (quoted && !lexer->pasted) {
        return error_set(error, "a '\"' is not closed on its line");
    }
    if (lexer->words.count == lexer->max_words) {
        return error_set(error, "a record of more than %zu words", lexer->max_words);
    }
    if (size >= lexer->max_size - lexer->used) {
        return error_set(error, "a record of more than %zu bytes", lexer->max_size);
    }
    char *word = memcpy(lexer->room + lexer->used, *at, size);
    word[size] = '\0';
    lexer->items[lexer->words.count++] = word;
    lexer->used += size + 1;
    *at += size;
    return true;
}

static bool at_comment(const struct lexer *lexer, const char *at, const char *end)
{
    return *at == ';' ||
           (lexer->pasted && (*at == '#' || (lexer->words.count == 0 && end - at > 1 &&
                                             at[0] == '/' && at[1] == '/')));
}

bool lexer_add_line(struct lexer *lexer, const char *line, size_t size, struct error *error)
{
    if (lexer->depth == 0) {
        lexer->words.count = lexer->used = 0;
        lexer->indented = size > 0 && class_of(line[0]) == BLANK;
    }
    const char *end = line + size;
    for (const char *at = line; at < end && !at_comment(lexer, at, end);) {
        if (*at == ')' && lexer->depth == 0) {
            return error_set(error, "a ')' without a '(' before it");
        }
        if (*at == '\0') {
            return error_set(error, "a NUL byte, which is no text");
        }
        if (class_of(*at) == BLANK) {
            do {
                at++;
            } while (at < end && class_of(*at) == BLANK);
        } else if (class_of(*at) == DELIMITER) {
            lexer->depth = lexer->depth + (*at == '(') - (*at == ')');
            at++;
        } else if (!read_word(lexer, &at, end, error)) {
            return false;
        }
    }
    return true;
}

struct word_excerpt word_excerpt(const char *word)
{
    enum { SHOWN = 40 };
    struct word_excerpt excerpt;
    _Static_assert(sizeof(excerpt.text) >= TEXT_PRINTABLE_SIZE(SHOWN) + sizeof("..."), "too small");
    const size_t size = strnlen(word, SHOWN);
    text_printable(excerpt.text, word, size);
    if (word[size] != '\0') {
        memcpy(strchr(excerpt.text, '\0'), "...", sizeof("..."));
    }
    return excerpt;
}
