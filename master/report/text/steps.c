#include "master/report/text/steps.h"

#include "master/report/model/change.h"

enum { LABEL_COLUMN = 2, MAX_SERVERS = 4 };

static void put_step(struct page *page, const struct report *report, const struct change_step *step,
                     size_t number)
{
    const struct string_list servers = named_server_labels(report->arena, &step->servers);
    page_put(page, INK_CYAN, arena_format(report->arena, "Step %zu", number));
    page_wrap(page, PAGE_VALUE_COLUMN, INK_BOLD, step->what);
    /* Unbroken, so that they can be pasted. */
    FOR_EACH (record, step->records) {
        page_tab(page, PAGE_VALUE_COLUMN);
        page_put(page, INK_PLAIN, *record);
        page_end_line(page);
    }
    page_field(page, LABEL_COLUMN, INK_FAINT, "Where",
               page_list(page, report->arena, &servers, MAX_SERVERS));
    page_field(page, LABEL_COLUMN, INK_FAINT, "Who", change_actor(step));
    page_field(page, LABEL_COLUMN, INK_FAINT, "Then wait", change_wait(report, step));
    page_gap(page);
}

void text_steps(struct page *page, const struct report *report)
{
    const struct change_steps *steps = report->result->steps;
    if (steps == NULL) {
        return;
    }
    page_gap(page);
    page_field(page, 0, INK_FAINT, "Change", change_summary(report));
    page_gap(page);
    bool has_wait = false;
    for (size_t i = 0; i < steps->count; i++) {
        put_step(page, report, &steps->items[i], i + 1);
        has_wait |= steps->items[i].wait_s > 0;
    }
    page_field(page, 0, INK_FAINT, "Waits", has_wait ? CHANGE_ABOUT_WAITS : "");
    page_gap(page);
}
