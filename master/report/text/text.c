#include "master/report/text/text.h"

#include "master/report/model/wording.h"
#include "master/report/text/run.h"

enum {
    MAX_DETAILED_ZONES = 10,
    MAX_ZONE_COLUMNS = 40,
    RULE_COLUMNS = 40,
};

static void put_rule(struct page *page)
{
    page_end_line(page);
    for (size_t i = 0; i < RULE_COLUMNS; i++) {
        page_put(page, INK_PLAIN, "-");
    }
    page_end_line(page);
}

void text_report_add(struct report_writer *writer, const struct report *report)
{
    if (writer->campaign && !writer->style.verbose && report->grade == GRADE_PASS) {
        return;
    }
    struct page page = {.text = writer->body, .style = writer->style};
    text_run(&page, report);
    writer->body = page.text;
}

static void put_row(struct page *page, size_t zone_column, size_t run_end, enum ink verdict_ink,
                    enum ink ink, const char *const cells[5])
{
    page_put(page, verdict_ink, cells[0]);
    page_tab(page, zone_column);
    page_put(page, ink, cells[1]);
    page_put_right(page, run_end, ink, cells[2]);
    page_put_right(page, run_end + 9, ink, cells[3]);
    page_wrap(page, run_end + 11, ink, cells[4]);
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
            (const char *[]){"Verdict", "Zone", "Run", "Nodes", "Cause"});
    for (size_t i = 0; i < writer->summary.rows.count; i++) {
        const struct summary_row *row = &writer->summary.rows.items[order[i]];
        put_row(
            page, verdict_columns + 2, run_end, page_ink(row->grade), INK_PLAIN,
            (const char *[]){row->verdict, row->zone, arena_format(&writer->arena, "%zu", row->run),
                             arena_format(&writer->arena, "%zu/%zu", row->available, row->listed),
                             row->cause});
    }
}

static void put_digests(struct page *page, struct report_writer *writer, const bool *shown)
{
    put_rule(page);
    page_wrap(page, 0, INK_FAINT,
              "The digests of the other runs; `report RUN` or --verbose shows them in full.");
    for (size_t i = 0; i < writer->summary.rows.count; i++) {
        const struct summary_row *row = &writer->summary.rows.items[i];
        if (!shown[i]) {
            page_put_right(page, 5, INK_PLAIN, arena_format(&writer->arena, "%zu", row->run));
            page_wrap(page, 7, INK_PLAIN, row->digest);
        }
    }
}

static void put_runs(struct page *page, struct report_writer *writer, const size_t *order)
{
    bool *shown = arena_array(&writer->arena, writer->summary.rows.count, sizeof(*shown));
    size_t count = 0;
    for (size_t i = 0; i < writer->summary.rows.count; i++) {
        const struct summary_row *row = &writer->summary.rows.items[order[i]];
        /* The zones of a campaign share a fleet, so its failure is told once. */
        const bool retold = i > 0 && row->grade == GRADE_NOT_PERFORMED;
        if (row->end > row->start &&
            (writer->style.verbose || (!retold && count < MAX_DETAILED_ZONES))) {
            put_rule(page);
            buffer_add(&page->text, writer->body.data + row->start, row->end - row->start);
            shown[order[i]] = true;
            count++;
        }
    }
    if (count < writer->summary.rows.count) {
        put_digests(page, writer, shown);
    }
}

void text_report_end(struct report_writer *writer)
{
    if (!writer->campaign) {
        fputs(buffer_text(&writer->body), writer->out);
        return;
    }
    struct page page = {.style = writer->style};
    page_wrap(&page, 0, INK_BOLD, summary_tally(&writer->arena, &writer->summary));
    FOR_EACH (caution, writer->summary.cautions) {
        page_put(&page, INK_YELLOW, "Caution");
        page_wrap(&page, page.column + 2, INK_PLAIN, *caution);
    }
    page_gap(&page);
    const size_t *order = summary_order(&writer->arena, &writer->summary);
    put_table(&page, writer, order);
    put_runs(&page, writer, order);
    page_flush(&page, writer->out);
}
