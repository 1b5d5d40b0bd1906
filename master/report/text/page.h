/* Text for a terminal. All of it passes through here, and is made printable on the way. */
#pragma once

#include <stdio.h>

#include "common/buffer.h"
#include "common/strings.h"
#include "master/report/model/grade.h"
#include "master/report/style.h"

enum { PAGE_DEFAULT_WIDTH = 80, PAGE_VALUE_COLUMN = 13 };

enum ink {
    INK_PLAIN,
    INK_BOLD,
    INK_FAINT,
    INK_GREEN,
    INK_YELLOW,
    INK_CYAN,
    INK_RED,
    INK_MAGENTA,
};

struct page {
    struct buffer text;
    struct report_style style;
    size_t column;
    bool abridged; /* something was left out that --verbose shows */
};

enum ink page_ink(enum grade grade);
/* The columns that text takes on a page. */
size_t page_columns(const char *text);
size_t page_lines(const struct page *page);

/* Adds text to the line, however long that makes it. */
void page_put(struct page *page, enum ink ink, const char *text);
/* Moves on to a column. Past it, adds one space. */
void page_tab(struct page *page, size_t column);
/* Adds text so that it ends at a column. */
void page_put_right(struct page *page, size_t column, enum ink ink, const char *text);
void page_end_line(struct page *page);
/* Adds text from a column on, breaking at spaces and going on at that column; ends the line. */
void page_wrap(struct page *page, size_t column, enum ink ink, const char *text);
/* A label at a column, and its value wrapped at PAGE_VALUE_COLUMN. Nothing for an empty or NULL
 * value. */
void page_field(struct page *page, size_t column, enum ink ink, const char *label,
                const char *value);
/* An empty line, unless the page is empty or ends with one. */
void page_gap(struct page *page);

/* How many of `count` items to show: `max`, or all under --verbose. */
size_t page_limit(struct page *page, size_t count, size_t max);
/* A list, cut at `max` items except under --verbose. */
NEVER_NULL const char *page_list(struct page *page, struct arena *arena,
                                 const struct string_list *list, size_t max);
/* Writes the page, and frees it. */
void page_flush(struct page *page, FILE *out);
