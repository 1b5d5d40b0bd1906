/* Splits zone-file text (RFC 1035, 5.1) into entries, and entries into words. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "common/arena.h"
#include "common/error.h"

struct zone_lexer {
    const char *at;
    size_t line;
};

/* One directive or record: a line, or several joined by parentheses. */
struct zone_entry {
    size_t line;
    bool indented;
    struct {
        LIST_OF(const char *);
    } words;
};

/* The next entry, which has no words at the end of the text. On failure `entry->line` is where the
 * fault is. */
MUST_USE bool zone_lexer_next(struct zone_lexer *lexer, struct arena *arena,
                              struct zone_entry *entry, struct error *error);
