/* Joins lines of zone-file text (RFC 1035, 5.1) into entries, and splits those into words. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "common/arena.h"
#include "common/error.h"

/* With their quotes and escapes as they were written. */
struct words {
    const char *const *items;
    size_t count;
};

/* An entry is one directive or record: a line, or several joined by parentheses. */
struct lexer {
    bool pasted; /* from mail or a web page: '#' and "//" start comments, and quotes need no end */
    size_t max_size;
    size_t max_words;

    /* The entry so far. It lasts until a line is added after its last. */
    struct words words;
    bool indented;
    size_t depth; /* of parentheses; the entry is whole at 0, but may have no words */

    const char **items;
    char *room;
    size_t used;
};

/* The limits are for one entry. */
void lexer_start(struct lexer *lexer, struct arena *arena, size_t max_size, size_t max_words);
/* `line` lacks its line feed. */
MUST_USE bool lexer_add_line(struct lexer *lexer, const char *line, size_t size,
                             struct error *error);

static inline const char *words_take(struct words *words)
{
    words->count--;
    return *words->items++;
}

struct word_excerpt {
    char text[168];
};

/* The start of a word, safe to show. */
struct word_excerpt word_excerpt(const char *word);
