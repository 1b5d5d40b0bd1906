#include "master/report/text/findings.h"

#include <string.h>

#include "master/report/model/location.h"
#include "master/report/model/wording.h"
#include "master/report/text/where.h"

enum {
    BRIEF_LABEL_COLUMN = 2,
    LABEL_COLUMN = 4,
    /* What is shown without --verbose. */
    MAX_PLACES = 4,
    BRIEF_SERVERS = 2,
    MAX_NODES = 12,
    MAX_LOSSES = 8,
    MAX_QUESTIONS = 4,
};

static void put_places(struct page *page, const struct report *report, const struct place *where)
{
    const bool verbose = page->style.verbose;
    /* One more, which page_limit shows rather than say "and 1 more". */
    const struct string_list lines =
        location_instances(report, where, verbose ? WORDING_ALL : MAX_PLACES + 1, verbose);
    text_where(page, LABEL_COLUMN, report->arena, &lines, MAX_PLACES);
    text_nodes(page, LABEL_COLUMN, report, where, MAX_NODES);
}

void text_finding(struct page *page, const struct report *report,
                  const struct report_finding *finding)
{
    page_tab(page, 2);
    page_put(page, page_ink(finding->grade), wording_level(finding));
    page_tab(page, 0);
    page_put(page, INK_FAINT, wording_tag(finding));
    if (finding->cause > 0) {
        page_put(page, INK_FAINT, arena_format(report->arena, " (cause %zu)", finding->cause));
    }
    page_end_line(page);
    page_wrap(page, LABEL_COLUMN, finding->grade > GRADE_NONE ? INK_BOLD : INK_PLAIN,
              finding->data->message);
    put_places(page, report, &finding->data->place);
    page_field(page, LABEL_COLUMN, INK_FAINT, "Expected", finding->data->expected);
    page_field(page, LABEL_COLUMN, INK_FAINT, "Seen", wording_seen(finding));
    page_field(page, LABEL_COLUMN, INK_FAINT, "To do", finding->advice);
    text_example(page, LABEL_COLUMN, report, &finding->data->place, finding->data->example);
}

void text_findings(struct page *page, const struct report *report)
{
    FOR_EACH (result, report->cases) {
        if (result->findings.count == 0) {
            continue;
        }
        page_gap(page);
        page_put(page, page_ink(result->grade), result->id);
        page_wrap(page, page->column + 2, INK_BOLD,
                  arena_format(report->arena, "%s: %s", result->title, result->outcome));
        FOR_EACH (finding, result->findings) {
            text_finding(page, report, finding);
        }
    }
}

static void put_brief(struct page *page, const struct report *report,
                      const struct report_finding *finding, bool advised)
{
    page_field(page, 0, page_ink(finding->grade),
               finding->grade == GRADE_FAIL ? "Error" : "Warning",
               arena_format(report->arena, "%s (%s, %s)", finding->data->message, finding->case_id,
                            wording_tag(finding)));
    if (advised) {
        const struct string_list servers = location_servers(report, &finding->data->place);
        text_where(page, BRIEF_LABEL_COLUMN, report->arena, &servers, BRIEF_SERVERS);
        text_nodes(page, BRIEF_LABEL_COLUMN, report, &finding->data->place, MAX_NODES);
        page_field(page, BRIEF_LABEL_COLUMN, INK_FAINT, "To do", finding->advice);
        page_gap(page);
    }
}

void text_unexplained(struct page *page, const struct report *report, size_t max, bool advised)
{
    struct string_list other_cases = {0};
    size_t others = 0;
    for (size_t i = 0; i < report->unexplained.count; i++) {
        const struct report_findings *alike = &report->unexplained.items[i];
        const char *id = alike->items[0]->case_id;
        const size_t shown = i < max;
        if (shown > 0) {
            put_brief(page, report, alike->items[0], advised);
        }
        if (alike->count > shown &&
            (other_cases.count == 0 || id != other_cases.items[other_cases.count - 1])) {
            *LIST_PUSH(report->arena, other_cases) = id;
        }
        others += alike->count - shown;
    }
    if (others > 0) {
        page_field(page, 0, INK_YELLOW, "Warnings",
                   arena_format(report->arena, "%zu %s, in %s", others,
                                max > 0 ? "more" : "besides",
                                wording_list(report->arena, &other_cases, WORDING_ALL)));
    }
    page_gap(page);
}

void text_loss(struct page *page, const struct report *report)
{
    page_wrap(page, 0, INK_BOLD, wording_quorum(report));
    const size_t shown = page_limit(page, report->loss.count, MAX_LOSSES);
    for (size_t i = 0; i < shown; i++) {
        const struct report_loss *loss = &report->loss.items[i];
        page_wrap(page, 2, INK_RED, page_list(page, report->arena, &loss->servers, MAX_LOSSES));
        page_field(page, LABEL_COLUMN, INK_FAINT, loss->refused ? "Refused" : "Lost",
                   wording_loss(report->arena, loss));
        page_field(page, LABEL_COLUMN, INK_FAINT, "Asking",
                   page_list(page, report->arena, &loss->questions, MAX_QUESTIONS));
    }
    if (shown < report->loss.count) {
        page_wrap(
            page, 2, INK_PLAIN,
            arena_format(report->arena, "and %zu more with less loss", report->loss.count - shown));
    }
}
