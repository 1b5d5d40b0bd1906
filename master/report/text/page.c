#include "master/report/text/page.h"

#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

#include "common/text.h"
#include "master/report/model/wording.h"

enum {
    LEAST_WIDTH = 40,
    GREATEST_WIDTH = 120, /* longer lines are hard to read */
};

enum ink page_ink(enum grade grade)
{
    static const enum ink inks[GRADE_COUNT] = {
        [GRADE_NONE] = INK_FAINT,  [GRADE_PASS] = INK_GREEN, [GRADE_WARNING] = INK_YELLOW,
        [GRADE_REVIEW] = INK_CYAN, [GRADE_FAIL] = INK_RED,   [GRADE_NOT_PERFORMED] = INK_MAGENTA};
    return inks[grade];
}

static char *printable(const char *text)
{
    return text_printable_new(text, strlen(text));
}

/* wcwidth knows wide and combining characters only in a UTF-8 locale, and we set none. */
static size_t character_columns(uint32_t code_point)
{
    static locale_t utf8;
    if (code_point < 0x80) {
        return 1;
    }
    if (utf8 == NULL) {
        utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
    }
    const locale_t previous = uselocale(utf8);
    const int columns = wcwidth((wchar_t)code_point);
    uselocale(previous);
    return columns >= 0 ? (size_t)columns : 1;
}

static size_t count_columns(const char *text, size_t size)
{
    size_t columns = 0;
    for (size_t at = 0; at < size;) {
        uint32_t code_point = 0;
        at += text_utf8_decode((const uint8_t *)text + at, size - at, &code_point);
        columns += character_columns(code_point);
    }
    return columns;
}

size_t page_columns(const char *text)
{
    char *safe = printable(text);
    const size_t columns = count_columns(safe, strlen(safe));
    free(safe);
    return columns;
}

static void put_printable(struct page *page, enum ink ink, const char *text, size_t size)
{
    static const char *const codes[] = {
        [INK_BOLD] = "1",    [INK_FAINT] = "2",  [INK_GREEN] = "1;32",  [INK_YELLOW] = "1;33",
        [INK_CYAN] = "1;36", [INK_RED] = "1;31", [INK_MAGENTA] = "1;35"};
    const bool inked = page->style.colour && ink != INK_PLAIN && size > 0;
    if (inked) {
        buffer_format(&page->text, "\033[%sm", codes[ink]);
    }
    buffer_add(&page->text, text, size);
    buffer_add_text(&page->text, inked ? "\033[0m" : "");
    page->column += count_columns(text, size);
}

void page_put(struct page *page, enum ink ink, const char *text)
{
    char *safe = printable(text);
    put_printable(page, ink, safe, strlen(safe));
    free(safe);
}

void page_tab(struct page *page, size_t column)
{
    if (page->column > 0 && column <= page->column) {
        column = page->column + 1;
    }
    for (; page->column < column; page->column++) {
        buffer_add_u8(&page->text, ' ');
    }
}

void page_put_right(struct page *page, size_t column, enum ink ink, const char *text)
{
    const size_t columns = page_columns(text);
    page_tab(page, columns < column ? column - columns : 0);
    page_put(page, ink, text);
}

void page_end_line(struct page *page)
{
    while (page->text.size > 0 && page->text.data[page->text.size - 1] == ' ') {
        page->text.size--;
    }
    buffer_add_u8(&page->text, '\n');
    page->column = 0;
}

static size_t page_width(const struct page *page)
{
    const size_t width = page->style.width > 0 ? page->style.width : PAGE_DEFAULT_WIDTH;
    return width < LEAST_WIDTH ? LEAST_WIDTH : width > GREATEST_WIDTH ? GREATEST_WIDTH : width;
}

/* The size of the whole words that fit. A word that is too long, such as a digest, stays whole. */
static size_t fitting_size(const struct page *page, const char *text)
{
    size_t size = strcspn(text, " ");
    size_t column = page->column + count_columns(text, size);
    while (text[size] != '\0') {
        const size_t next = 1 + strcspn(text + size + 1, " ");
        column += count_columns(text + size, next);
        if (column > page_width(page)) {
            break;
        }
        size += next;
    }
    return size;
}

void page_wrap(struct page *page, size_t column, enum ink ink, const char *text)
{
    char *safe = printable(text);
    const char *rest = safe;
    do {
        page_tab(page, column);
        const size_t size = fitting_size(page, rest);
        put_printable(page, ink, rest, size);
        page_end_line(page);
        rest += size + strspn(rest + size, " ");
    } while (*rest != '\0');
    free(safe);
}

void page_field(struct page *page, size_t column, enum ink ink, const char *label,
                const char *value)
{
    if (value != NULL && *value != '\0') {
        page_tab(page, column);
        page_put(page, ink, label);
        page_wrap(page, PAGE_VALUE_COLUMN, INK_PLAIN, value);
    }
}

void page_gap(struct page *page)
{
    if (page->text.size >= 2 && page->text.data[page->text.size - 2] != '\n') {
        page_end_line(page);
    }
}

size_t page_limit(struct page *page, size_t count, size_t max)
{
    if (page->style.verbose || count <= max + 1) {
        return count;
    }
    page->abridged = true;
    return max;
}

const char *page_list(struct page *page, struct arena *arena, const struct string_list *list,
                      size_t max)
{
    return wording_list(arena, list, page_limit(page, list->count, max));
}

void page_flush(struct page *page, FILE *out)
{
    fputs(buffer_text(&page->text), out);
    buffer_free(&page->text);
}

size_t page_lines(const struct page *page)
{
    size_t lines = 0;
    for (size_t i = 0; i < page->text.size; i++) {
        lines += page->text.data[i] == '\n';
    }
    return lines;
}
