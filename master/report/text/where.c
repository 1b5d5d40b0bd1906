#include "master/report/text/where.h"

#include "master/report/model/location.h"
#include "master/report/model/wording.h"

void text_where(struct page *page, size_t column, struct arena *arena,
                const struct string_list *lines, size_t max)
{
    const size_t shown = page_limit(page, lines->count, max);
    for (size_t i = 0; i < shown; i++) {
        page_field(page, column, INK_FAINT, i == 0 ? "Where" : "", lines->items[i]);
    }
    if (shown < lines->count) {
        page_field(page, column, INK_FAINT, "",
                   arena_format(arena, "and %zu more", lines->count - shown));
    }
}

void text_nodes(struct page *page, size_t column, const struct report *report,
                const struct place *where, size_t max)
{
    const size_t count = where->nodes.count;
    page_field(page, column, INK_FAINT, "Nodes",
               location_nodes(report, where,
                              count == report->available ? count : page_limit(page, count, max)));
}

void text_example(struct page *page, size_t column, const struct report *report,
                  const struct place *where, const struct example *example)
{
    if (example == NULL) {
        return;
    }
    /* Never wrapped, so that it can be pasted. */
    page_tab(page, column);
    page_put(page, INK_FAINT, "Repeat");
    page_tab(page, PAGE_VALUE_COLUMN);
    page_put(page, INK_PLAIN, question_dig(report->arena, &example->question, &example->address));
    page_end_line(page);
    page_field(page, column, INK_FAINT, "", wording_example_node(report, where, example));
}
