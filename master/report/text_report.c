/* The text format. A campaign starts with a table of its zones. */
#include "master/report/formats.h"
#include "master/report/phrase.h"
#include "master/report/text_run.h"

enum {
    MAX_DETAILED_ZONES = 10,
    MAX_ZONE_COLUMNS = 40,
    RULE_COLUMNS = 40,
};

static bool deserves_detail(const struct report_writer *writer, const struct outline *outline)
{
    size_t detailed = 0;
    FOR_EACH (row, writer->rows) {
        detailed += row->detailed;
        /* The zones of a campaign share a fleet, so its failure is told once. */
        if (row->detailed && row->grade == GRADE_NOT_PERFORMED && outline->grade == row->grade) {
            return false;
        }
    }
    /* Warnings leave room for the failures that may follow. */
    const size_t room =
        outline->grade > GRADE_WARNING ? MAX_DETAILED_ZONES : MAX_DETAILED_ZONES / 2;
    return outline->grade != GRADE_PASS && detailed < room;
}

static void put_rule(struct page *page)
{
    page_end_line(page);
    for (size_t i = 0; i < RULE_COLUMNS; i++) {
        page_put(page, INK_PLAIN, "-");
    }
    page_end_line(page);
}

bool text_report_add(struct report_writer *writer, const struct outline *outline)
{
    if (writer->campaign && !writer->style.verbose && !deserves_detail(writer, outline)) {
        return false;
    }
    struct page page = {.text = writer->body, .style = writer->style};
    if (writer->campaign) {
        put_rule(&page);
    }
    text_run(&page, outline);
    writer->body = page.text;
    return true;
}

static void put_table(struct page *page, struct report_writer *writer)
{
    size_t zone_columns = sizeof("Zone");
    size_t verdict_columns = sizeof("Verdict") - 1;
    FOR_EACH (row, writer->rows) {
        const size_t zone = page_columns(row->zone);
        const size_t verdict = page_columns(row->verdict);
        zone_columns = zone > zone_columns && zone <= MAX_ZONE_COLUMNS ? zone : zone_columns;
        verdict_columns = verdict > verdict_columns ? verdict : verdict_columns;
    }
    const size_t run_end = verdict_columns + zone_columns + 8;
    const size_t *order = report_row_order(writer);
    for (size_t i = 0; i <= writer->rows.count; i++) {
        const struct summary_row *row = i > 0 ? &writer->rows.items[order[i - 1]] : NULL;
        const enum ink ink = row != NULL ? INK_PLAIN : INK_FAINT;
        page_put(page, row != NULL ? page_ink(row->grade) : ink,
                 row != NULL ? row->verdict : "Verdict");
        page_tab(page, verdict_columns + 2);
        page_put(page, ink, row != NULL ? row->zone : "Zone");
        page_put_right(page, run_end, ink,
                       row != NULL ? arena_format(&writer->arena, "%zu", row->run) : "Run");
        page_put_right(page, run_end + 9, ink,
                       row != NULL
                           ? arena_format(&writer->arena, "%zu/%zu", row->available, row->listed)
                           : "Nodes");
        page_wrap(page, run_end + 11, ink, row != NULL ? row->cause : "Cause");
    }
}

static void put_other_runs(struct page *page, struct report_writer *writer)
{
    bool any = false;
    FOR_EACH (row, writer->rows) {
        if (row->detailed) {
            continue;
        }
        if (!any) {
            put_rule(page);
            page_wrap(
                page, 0, INK_FAINT,
                "The digests of the other runs; `report RUN` or --verbose shows them in full.");
            any = true;
        }
        page_put_right(page, 5, INK_PLAIN, arena_format(&writer->arena, "%zu", row->run));
        page_wrap(page, 7, INK_PLAIN, row->digest);
    }
}

void text_report_end(struct report_writer *writer)
{
    struct page page = {.style = writer->style};
    if (writer->campaign) {
        page_wrap(&page, 0, INK_BOLD, report_tally(writer));
        FOR_EACH (caution, writer->cautions) {
            page_put(&page, INK_YELLOW, "Caution");
            page_wrap(&page, page.column + 2, INK_PLAIN, *caution);
        }
        page_gap(&page);
        put_table(&page, writer);
    }
    buffer_add(&page.text, writer->body.data, writer->body.size);
    put_other_runs(&page, writer);
    page_flush(&page, writer->out);
}
