#include "master/report/text/findings.h"

#include "master/report/model/wording.h"

enum {
    LABEL_COLUMN = 4,
    VALUE_COLUMN = 14,
    /* What is shown without --verbose. */
    MAX_PLACES = 4,
    MAX_NODES = 12,
    MAX_LOSSES = 8,
    MAX_QUESTIONS = 4,
    MAX_FINDINGS_OF_CASE = 3,
    MAX_WHOLE_FINDINGS = 6, /* after these, only the first of each case */
};

static void put_label(struct page *page, const char *label)
{
    page_tab(page, LABEL_COLUMN);
    page_put(page, INK_FAINT, label);
}

static void put_field(struct page *page, const char *label, const char *text)
{
    if (*text != '\0') {
        put_label(page, label);
        page_wrap(page, VALUE_COLUMN, INK_PLAIN, text);
    }
}

static void put_places(struct page *page, const struct report *report,
                       const struct report_finding *finding)
{
    const size_t shown = page_limit(page, finding->places.count, MAX_PLACES);
    for (size_t i = 0; i < shown; i++) {
        const struct report_place *place = &finding->places.items[i];
        put_field(page, i == 0 ? "Where" : "", wording_place(report, place));
        if (page->style.verbose && place->nodes.count != finding->nodes.count) {
            put_field(page, "", wording_list(report->arena, &place->nodes, WORDING_ALL));
        }
    }
    if (shown < finding->places.count) {
        put_field(page, "",
                  arena_format(report->arena, "and %zu more, on %s in all",
                               finding->places.count - shown,
                               wording_count(report->arena, finding->servers.count, "address")));
    }
    const size_t nodes = finding->nodes.count;
    put_field(page, "Nodes",
              wording_finding_nodes(
                  report, finding,
                  nodes == report->available ? nodes : page_limit(page, nodes, MAX_NODES)));
}

static void put_message(struct page *page, const struct report_finding *finding)
{
    page_tab(page, 2);
    page_put(page, page_ink(finding->grade), finding->level);
    page_tab(page, 0);
    page_put(page, INK_FAINT, finding->tag);
    page_end_line(page);
    page_wrap(page, LABEL_COLUMN, finding->grade > GRADE_NONE ? INK_BOLD : INK_PLAIN,
              finding->message);
}

static void put_remedy(struct page *page, const struct report *report,
                       const struct report_finding *finding)
{
    put_field(page, "Expected", finding->expected);
    put_field(page, "Seen", finding->seen);
    put_field(page, "To do", finding->advice);
    if (finding->example.dig == NULL) {
        return;
    }
    /* Never wrapped, so that it can be pasted. */
    put_label(page, "Repeat");
    page_tab(page, VALUE_COLUMN);
    page_put(page, INK_PLAIN, finding->example.dig);
    page_end_line(page);
    if (finding->nodes.count < report->available) {
        put_field(page, "", arena_format(report->arena, "on node %s", finding->example.node));
    }
}

void text_finding(struct page *page, const struct report *report,
                  const struct report_finding *finding)
{
    put_message(page, finding);
    put_places(page, report, finding);
    put_remedy(page, report, finding);
}

void text_loss(struct page *page, const struct report *report)
{
    page_wrap(page, 0, INK_BOLD, wording_quorum(report));
    const size_t shown = page_limit(page, report->loss.count, MAX_LOSSES);
    for (size_t i = 0; i < shown; i++) {
        const struct report_loss *loss = &report->loss.items[i];
        page_wrap(page, 2, INK_RED, page_list(page, report->arena, &loss->servers, MAX_LOSSES));

        put_field(page, "Lost", wording_loss(report->arena, loss));
        put_field(page, "Asking", page_list(page, report->arena, &loss->questions, MAX_QUESTIONS));
    }
    if (shown < report->loss.count) {
        page_wrap(
            page, 2, INK_PLAIN,
            arena_format(report->arena, "and %zu more with less loss", report->loss.count - shown));
    }
}

static bool is_wanted(const struct page *page, const struct report *report,
                      const struct report_finding *finding)
{
    if (finding->about_quorum && report->quorum_failed) {
        return false;
    }
    return page->style.verbose || (finding->grade > GRADE_NONE && finding->repeats == NULL);
}

static void put_heading(struct page *page, const struct report *report,
                        const struct report_case *result)
{
    page_gap(page);
    page_put(page, page_ink(result->grade), result->id);
    page_wrap(page, page->column + 2, INK_BOLD,
              arena_format(report->arena, "%s: %s", result->title, result->outcome));
}

/* What the findings above have used up, and said. */
struct progress {
    size_t findings;
    const void *where;
};

static void put_briefer(struct page *page, const struct report *report,
                        const struct report_finding *finding, bool first_of_case,
                        struct progress *progress)
{
    put_message(page, finding);
    if (finding->where != progress->where) {
        put_places(page, report, finding);
    } else if (finding->places.count > 0) {
        put_field(page, "Where", "as above");
    }
    progress->where = finding->where;
    if (progress->findings++ < MAX_WHOLE_FINDINGS || first_of_case) {
        put_remedy(page, report, finding);
    } else {
        page->abridged = true;
    }
    put_field(page, "Also in", wording_list(report->arena, &finding->also_in, WORDING_ALL));
}

static void put_case(struct page *page, const struct report *report,
                     const struct report_case *result, struct progress *progress)
{
    size_t wanted = 0;
    FOR_EACH (finding, result->findings) {
        wanted += is_wanted(page, report, finding);
    }
    if (wanted == 0) {
        return;
    }
    put_heading(page, report, result);
    const size_t limit = page_limit(page, wanted, MAX_FINDINGS_OF_CASE);
    size_t shown = 0;
    FOR_EACH (finding, result->findings) {
        if (shown == limit || !is_wanted(page, report, finding)) {
            continue;
        }
        shown++;
        if (page->style.verbose) {
            text_finding(page, report, finding);
        } else {
            put_briefer(page, report, finding, shown == 1, progress);
        }
    }
    if (limit < wanted) {
        page_wrap(page, 2, INK_PLAIN,
                  arena_format(report->arena, "and %zu more findings", wanted - limit));
    }
}

void text_findings(struct page *page, const struct report *report)
{
    struct progress progress = {0};
    if (report->one_fault != NULL && !report->quorum_failed) {
        page_wrap(page, 0, INK_BOLD, WORDING_ONE_FAULT);
        put_places(page, report, report->one_fault);
        progress.where = report->one_fault->where;
    }
    FOR_EACH (result, report->cases) {
        put_case(page, report, result, &progress);
    }
}
