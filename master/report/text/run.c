#include "master/report/text/run.h"

#include <string.h>

#include "master/report/model/wording.h"
#include "master/report/text/causes.h"
#include "master/report/text/details.h"
#include "master/report/text/findings.h"
#include "master/report/text/steps.h"
#include "master/report/text/watch.h"

enum {
    SCREEN_LINES = 23, /* and the prompt */
    LINES_FOR_ONE_CAUSE = 30,
    LINES_FOR_ANOTHER_CAUSE = 14,
    /* What is shown without --verbose. */
    MAX_NODES = 8,
    MAX_REASONS = 3,
    MAX_REASONS_AS_CAUSE = 10,
    MAX_CAVEATS = 12,
    MAX_WARNINGS = 10,
    MAX_CASE_IDS = 24,
    FEW_WARNINGS = 3,
};

/* Levels of detail. A run is written at the first one that fits the screen; each level also leaves
 * out what the earlier ones leave out.
 */
enum brevity {
    WITH_CASE_TABLE,
    WITH_CASE_IDS,
    WITHOUT_WARNINGS_ADVICE,
    WITHOUT_CASE_IDS,
    WITHOUT_NODES_REASONS,
    WITHOUT_WARNINGS_MESSAGES,
    TERSEST,
};

static void put_caveats(struct page *page, const struct report *report,
                        const struct caveat_list *caveats, size_t max)
{
    const size_t shown = page_limit(page, caveats->count, max);
    for (size_t i = 0; i < shown; i++) {
        const struct caveat *caveat = &caveats->items[i];
        const char *text = caveat->text;
        if (caveat->nodes.count > 0) {
            text = arena_format(report->arena, "%s: %s",
                                page_list(page, report->arena, &caveat->nodes, MAX_NODES), text);
        }
        page_field(page, 0, page_ink(caveat->grade), caveat->label, text);
    }
    if (shown < caveats->count) {
        page_field(page, 0, INK_PLAIN, "",
                   arena_format(report->arena, "and %zu more", caveats->count - shown));
    }
}

void text_caveats(struct page *page, const struct report *report, const struct caveat_list *caveats)
{
    put_caveats(page, report, caveats, MAX_CAVEATS);
}

static void put_not_performed(struct page *page, const struct report *report)
{
    page_wrap(page, 0, INK_BOLD, wording_not_performed(report));
    const struct caveat_list reasons = caveats_on_unavailable(report);
    const size_t shown = page_limit(page, reasons.count, MAX_REASONS_AS_CAUSE);
    for (size_t i = 0; i < shown; i++) {
        const struct caveat *reason = &reasons.items[i];
        page_tab(page, 2);
        page_put(page, INK_MAGENTA, wording_count(report->arena, reason->nodes.count, "node"));
        page_wrap(page, PAGE_VALUE_COLUMN, INK_BOLD, reason->text);
        page_wrap(page, PAGE_VALUE_COLUMN, INK_PLAIN,
                  page_list(page, report->arena, &reason->nodes, MAX_NODES));
    }
    if (shown < reasons.count) {
        page_wrap(page, 2, INK_PLAIN,
                  arena_format(report->arena, "and %zu more reasons", reasons.count - shown));
    }
    if (report->listed < report->min_nodes) {
        page_wrap(page, 2, INK_PLAIN,
                  arena_format(report->arena,
                               "The node list has only %s. Add more, or rehearse with --min-nodes.",
                               wording_count(report->arena, report->listed, "node")));
    }
}

static void put_case_table(struct page *page, const struct report *report)
{
    size_t title_column = 0;
    FOR_EACH (result, report->cases) {
        const size_t column = PAGE_VALUE_COLUMN + page_columns(result->id) + 2;
        title_column = column > title_column && column < 44 ? column : title_column;
    }
    FOR_EACH (result, report->cases) {
        page_put(page, page_ink(result->grade), result->outcome);
        page_tab(page, PAGE_VALUE_COLUMN);
        page_put(page, INK_PLAIN, result->id);
        page_wrap(page, title_column, INK_PLAIN, result->title);
    }
}

/* The causes name the cases that they fail. */
static void put_case_ids(struct page *page, const struct report *report)
{
    const struct string_list passed = wording_case_ids(report, GRADE_PASS);
    const struct string_list skipped = wording_case_ids(report, GRADE_NONE);
    if (page_limit(page, passed.count, MAX_CASE_IDS) == passed.count) {
        page_field(page, 0, INK_GREEN, "Pass", wording_list(report->arena, &passed, WORDING_ALL));
    }
    page_field(page, 0, INK_FAINT, "Skipped", wording_list(report->arena, &skipped, WORDING_ALL));
}

static void put_criteria(struct page *page, const struct report *report)
{
    const char *quorum = report->quorum_met      ? "quorum met"
                         : report->quorum_failed ? "quorum not met"
                                                 : NULL;
    page_field(page, 0, INK_FAINT, "Nodes",
               arena_format(report->arena, "%zu of %zu available (%zu needed)%s", report->available,
                            report->listed, report->min_nodes,
                            quorum != NULL ? arena_format(report->arena, ", %zu complete, %s",
                                                          report->complete, quorum)
                                           : ""));
}

static void put_server_summary(struct page *page, const struct report *report)
{
    size_t asked = 0;
    size_t lost = 0;
    size_t refused = 0;
    size_t fastest = SIZE_MAX;
    size_t slowest = 0;
    FOR_EACH (server, report->servers) {
        asked += server->traffic.asked;
        lost += server->traffic.lost;
        refused += server->traffic.refused;
        if (server->traffic.timed) {
            fastest = server->traffic.median_us < fastest ? server->traffic.median_us : fastest;
            slowest = server->traffic.median_us > slowest ? server->traffic.median_us : slowest;
        }
    }
    if (asked == 0) {
        return;
    }
    struct arena *arena = report->arena;
    const char *low = wording_ms(arena, fastest);
    const char *high = wording_ms(arena, slowest);
    const char *times = fastest > slowest ? ""
                        : strcmp(low, high) == 0
                            ? arena_format(arena, ", median round trips of %s ms", low)
                            : arena_format(arena, ", median round trips of %s to %s ms", low, high);
    const char *refusals =
        refused > 0 ? arena_format(arena, "%s of queries refused by the agents' policy, ",
                                   wording_percent(arena, refused, asked))
                    : "";
    page_field(page, 0, INK_FAINT, "Servers",
               arena_format(arena, "%s, %s%s loss%s",
                            wording_count(arena, report->servers.count, "address"), refusals,
                            lost > 0 ? wording_percent(arena, lost, asked - refused) : "no",
                            times));
}

static void put_node_caveats(struct page *page, const struct report *report, enum brevity brevity)
{
    const struct caveat_list available = caveats_on_available(report);
    if (brevity >= WITHOUT_NODES_REASONS) {
        FOR_EACH (caveat, available) {
            page_field(page, 0, page_ink(caveat->grade), caveat->label,
                       page_list(page, report->arena, &caveat->nodes, MAX_REASONS));
        }
        return;
    }
    if (report->grade != GRADE_NOT_PERFORMED) {
        const struct caveat_list unavailable = caveats_on_unavailable(report);
        put_caveats(page, report, &unavailable, MAX_REASONS);
    }
    text_caveats(page, report, &available);
}

static void put_facts(struct page *page, const struct report *report, enum brevity brevity)
{
    const struct facts whole_zone = wording_whole_zone(report);
    FOR_EACH (fact, whole_zone) {
        page_field(page, 0, INK_FAINT, fact->label, fact->text);
    }
    if (!report->has_fleet) {
        return;
    }
    page_field(page, 0, INK_FAINT, "Delegation", wording_parent(report));
    page_field(page, 0, INK_FAINT, "Chain", wording_chain(report));
    watch_text_facts(page, report);
    put_criteria(page, report);
    put_node_caveats(page, report, brevity);
    if (brevity < TERSEST) {
        put_server_summary(page, report);
        page_field(page, 0, INK_FAINT, "Sample", wording_sample(report));
    }
    page_field(page, 0, INK_FAINT, "Run",
               report->run > 0
                   ? arena_format(report->arena, "%zu, started %s", report->run, report->started_at)
                   : arena_format(report->arena, "started %s; not stored, which takes --db",
                                  report->started_at));
    if (report->run > 0) {
        page_field(page, 0, INK_FAINT, "Digest", report->covering_digest);
        page_field(page, 0, INK_FAINT, "", wording_digest_note(report));
    }
}

static void put_findings(struct page *page, const struct report *report, enum brevity brevity)
{
    if (page->style.verbose) {
        if (report->quorum_failed) {
            text_loss(page, report);
        }
        text_findings(page, report);
        text_details(page, report);
        page_gap(page);
        return;
    }
    if (report->quorum_failed) {
        page_field(page, 0, INK_RED, "Quorum", "not met, which fails every PDT case");
    }
    const bool advised = brevity < WITHOUT_WARNINGS_ADVICE;
    text_unexplained(page, report,
                     advised                               ? MAX_WARNINGS
                     : brevity < WITHOUT_WARNINGS_MESSAGES ? FEW_WARNINGS
                                                           : 0,
                     advised);
}

static void put_run(struct page *page, const struct report *report, enum brevity brevity)
{
    page_put(page, page_ink(report->grade), wording_capitals(report->arena, report->verdict));
    page_wrap(page, page->column + 2, INK_BOLD,
              arena_format(report->arena, "%s  %s", report->zone, wording_verdict(report)));
    const struct caveat_list caveats = caveats_on_verdict(report);
    text_caveats(page, report, &caveats);
    page_gap(page);
    if (report->grade == GRADE_NOT_PERFORMED) {
        put_not_performed(page, report);
        page_gap(page);
    }
    text_causes(page, report, brevity == TERSEST);
    put_findings(page, report, brevity);
    text_steps(page, report);
    if (brevity == WITH_CASE_TABLE) {
        put_case_table(page, report);
    } else if (brevity < WITHOUT_CASE_IDS) {
        put_case_ids(page, report);
    }
    put_facts(page, report, brevity);
    if (!page->style.verbose && report->causes.count + report->unexplained.count > 0) {
        page_wrap(page, 0, INK_FAINT,
                  report->has_fleet ? "--verbose shows every finding, case and node."
                                    : "--verbose shows every finding.");
    } else if (page->abridged) {
        page_wrap(page, 0, INK_FAINT, "Some lists are cut short; --verbose shows everything.");
    }
}

static bool fits(const struct page *page, const struct report *report, enum brevity brevity)
{
    const size_t causes = report->causes.count;
    if (page->style.verbose || brevity == TERSEST || (causes == 0 && brevity == WITH_CASE_IDS)) {
        return true;
    }
    struct page trial = {.style = page->style};
    struct page steps = {.style = page->style};
    put_run(&trial, report, brevity);
    /* The steps of a change are never cut, and crowd nothing else out. */
    text_steps(&steps, report);
    const size_t lines = page_lines(&trial) - page_lines(&steps);
    buffer_free(&trial.text);
    buffer_free(&steps.text);
    return lines <= (brevity == WITH_CASE_TABLE
                         ? SCREEN_LINES
                         : LINES_FOR_ONE_CAUSE + (causes - 1) * LINES_FOR_ANOTHER_CAUSE);
}

void text_run(struct page *page, const struct report *report)
{
    enum brevity brevity = WITH_CASE_TABLE;
    while (!fits(page, report, brevity)) {
        brevity++;
    }
    watch_text_events(page, report);
    put_run(page, report, brevity);
}
