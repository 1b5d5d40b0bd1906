#include "master/report/text/text.h"

#include "master/report/text/campaign.h"
#include "master/report/text/run.h"

enum { MAX_ZONE_COLUMNS = 40, RULE_COLUMNS = 40 };

static void put_rule(struct page *page)
{
    page_gap(page);
    for (size_t i = 0; i < RULE_COLUMNS; i++) {
        page_put(page, INK_PLAIN, "-");
    }
    page_end_line(page);
}

/* A watch has figures and steps that no summary gives. The zones of a campaign share a fleet, so
 * its failure is told once. */
static bool is_shown_whole(const struct report_writer *writer, const struct report *report)
{
    return !writer->campaign || writer->style.verbose || report->result->watch != NULL ||
           (report->grade == GRADE_NOT_PERFORMED && writer->body.size == 0);
}

void text_report_add(struct report_writer *writer, const struct report *report)
{
    if (is_shown_whole(writer, report)) {
        struct page page = {.text = writer->body, .style = writer->style};
        text_run(&page, report);
        writer->body = page.text;
    }
}

static void put_row(struct page *page, size_t zone_column, size_t run_end, enum ink verdict_ink,
                    enum ink ink, const char *const cells[4])
{
    page_put(page, verdict_ink, cells[0]);
    page_tab(page, zone_column);
    page_put(page, ink, cells[1]);
    page_put_right(page, run_end, ink, cells[2]);
    page_put_right(page, run_end + 9, ink, cells[3]);
    page_end_line(page);
}

static void put_table(struct page *page, struct report_writer *writer, const size_t *order)
{
    size_t zone_columns = sizeof("Zone");
    size_t verdict_columns = sizeof("Verdict") - 1;
    FOR_EACH (row, writer->summary.rows) {
        const size_t zone = page_columns(row->zone);
        const size_t verdict = page_columns(row->verdict);
        zone_columns = zone > zone_columns && zone <= MAX_ZONE_COLUMNS ? zone : zone_columns;
        verdict_columns = verdict > verdict_columns ? verdict : verdict_columns;
    }
    const size_t run_end = verdict_columns + zone_columns + 8;
    put_row(page, verdict_columns + 2, run_end, INK_FAINT, INK_FAINT,
            (const char *[]){"Verdict", "Zone", "Run", "Nodes"});
    for (size_t i = 0; i < writer->summary.rows.count; i++) {
        const struct summary_row *row = &writer->summary.rows.items[order[i]];
        put_row(
            page, verdict_columns + 2, run_end, page_ink(row->grade), INK_PLAIN,
            (const char *[]){row->verdict, row->zone, arena_format(&writer->arena, "%zu", row->run),
                             arena_format(&writer->arena, "%zu/%zu", row->available, row->listed)});
    }
}

void text_report_end(struct report_writer *writer)
{
    if (!writer->campaign) {
        fputs(buffer_text(&writer->body), writer->out);
        return;
    }
    struct page page = {.style = writer->style};
    text_campaign(&page, &writer->arena, &writer->summary);
    const size_t *order = summary_order(&writer->arena, &writer->summary);
    if (writer->style.verbose) {
        put_table(&page, writer, order);
    }
    for (size_t i = 0; i < writer->summary.rows.count; i++) {
        const struct summary_row *row = &writer->summary.rows.items[order[i]];
        if (row->end > row->start) {
            put_rule(&page);
            buffer_add(&page.text, writer->body.data + row->start, row->end - row->start);
        }
    }
    page_flush(&page, writer->out);
}
