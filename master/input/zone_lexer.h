/* Splits zone-file text (RFC 1035, 5.1) into entries, and entries into words. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "common/arena.h"
#include "common/error.h"

enum { ZONE_MAX_WORDS = 1024 };

struct zone_lexer {
    const char *at;
    size_t line;
    size_t responses; /* how many ";; Received" lines, with which dig +trace ends each response */
    char *room;       /* for the words of one entry: as large as the text, and one byte a word */
    const char *words[ZONE_MAX_WORDS];
};

struct words {
    const char *const *items;
    size_t count;
};

/* One directive or record: a line, or several joined by parentheses. */
struct zone_entry {
    size_t line;
    size_t response; /* how many have ended before it */
    bool indented;
    struct words words; /* until the next entry is read */
};

size_t zone_lexer_count_responses(const char *text);

NEVER_NULL struct zone_lexer *zone_lexer_new(struct arena *arena, const char *text);
/* The next entry, which has no words at the end of the text. On failure `entry->line` is where the
 * fault is. */
MUST_USE bool zone_lexer_next(struct zone_lexer *lexer, struct zone_entry *entry,
                              struct error *error);
