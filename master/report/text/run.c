#include "master/report/text/run.h"

#include "master/report/model/wording.h"
#include "master/report/text/findings.h"

enum {
    VALUE_COLUMN = 13,
    SCREEN_LINES = 23, /* and the prompt */
    /* What is shown without --verbose. */
    MAX_NODES = 8,
    MAX_REASONS = 3,
    MAX_REASONS_AS_CAUSE = 10,
    MAX_REMARKS = 12,
};

static void put_field(struct page *page, enum ink ink, const char *label, const char *text)
{
    page_put(page, ink, label);
    page_wrap(page, VALUE_COLUMN, INK_PLAIN, text);
}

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
        put_field(page, page_ink(caveat->grade), caveat->label, text);
    }
    if (shown < caveats->count) {
        put_field(page, INK_PLAIN, "",
                  arena_format(report->arena, "and %zu more", caveats->count - shown));
    }
}

void text_caveats(struct page *page, const struct report *report, const struct caveat_list *caveats)
{
    put_caveats(page, report, caveats, MAX_REMARKS);
}

static void put_not_performed(struct page *page, const struct report *report)
{
    page_wrap(page, 0, INK_BOLD, WORDING_NOT_PERFORMED);
    const struct caveat_list reasons = caveats_on_unavailable(report);
    const size_t shown = page_limit(page, reasons.count, MAX_REASONS_AS_CAUSE);
    for (size_t i = 0; i < shown; i++) {
        const struct caveat *reason = &reasons.items[i];
        page_tab(page, 2);
        page_put(page, INK_MAGENTA, wording_count(report->arena, reason->nodes.count, "node"));
        page_wrap(page, VALUE_COLUMN, INK_BOLD, reason->text);
        page_wrap(page, VALUE_COLUMN, INK_PLAIN,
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
        const size_t column = VALUE_COLUMN + page_columns(result->id) + 2;
        title_column = column > title_column && column < 44 ? column : title_column;
    }
    FOR_EACH (result, report->cases) {
        page_put(page, page_ink(result->grade), result->outcome);
        page_tab(page, VALUE_COLUMN);
        page_put(page, INK_PLAIN, result->id);
        page_wrap(page, title_column, INK_PLAIN, result->title);
    }
}

static void put_case_ids(struct page *page, const struct report *report)
{
    static const char *const labels[GRADE_COUNT] = {[GRADE_NONE] = "Skipped",
                                                    [GRADE_PASS] = "Pass",
                                                    [GRADE_WARNING] = "Warning",
                                                    [GRADE_REVIEW] = "Review",
                                                    [GRADE_FAIL] = "Fail"};
    for (enum grade grade = GRADE_FAIL + 1; grade-- > GRADE_NONE;) {
        const struct string_list ids = wording_case_ids(report, grade);
        if (ids.count > 0) {
            put_field(page, page_ink(grade), labels[grade],
                      wording_list(report->arena, &ids, WORDING_ALL));
        }
    }
}

static void put_criteria(struct page *page, const struct report *report)
{
    const char *quorum = report->quorum_met      ? "quorum met"
                         : report->quorum_failed ? "quorum not met"
                                                 : NULL;
    put_field(page, INK_FAINT, "Nodes",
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
    size_t fastest = SIZE_MAX;
    size_t slowest = 0;
    FOR_EACH (server, report->servers) {
        asked += server->traffic.asked;
        lost += server->traffic.lost;
        if (server->traffic.timed) {
            fastest = server->traffic.median_us < fastest ? server->traffic.median_us : fastest;
            slowest = server->traffic.median_us > slowest ? server->traffic.median_us : slowest;
        }
    }
    if (asked == 0) {
        return;
    }
    struct arena *arena = report->arena;
    put_field(
        page, INK_FAINT, "Servers",
        arena_format(arena, "%s, %s loss%s", wording_count(arena, report->servers.count, "address"),
                     lost > 0 ? wording_percent(arena, lost, asked) : "no",
                     fastest <= slowest
                         ? arena_format(arena, ", median round trips of %s to %s ms",
                                        wording_ms(arena, fastest), wording_ms(arena, slowest))
                         : ""));
}

static void put_columns(struct page *page, enum ink ink, const char *const cells[4])
{
    for (size_t i = 0; i < 4; i++) {
        page_put_right(page, 52 + 9 * i, ink, cells[i]);
    }
    page_end_line(page);
}

static void put_traffic(struct page *page, struct arena *arena, const char *nodes,
                        const struct report_traffic *traffic)
{
    put_columns(page, INK_PLAIN,
                (const char *[]){nodes, wording_percent(arena, traffic->lost, traffic->asked),
                                 traffic->timed ? wording_ms(arena, traffic->median_us) : "-",
                                 traffic->timed ? wording_ms(arena, traffic->p95_us) : "-"});
}

static void put_server_table(struct page *page, const struct report *report)
{
    struct arena *arena = report->arena;
    if (report->servers.count > 0) {
        page_put(page, INK_FAINT, "Address and instance");
        put_columns(page, INK_FAINT, (const char *[]){"Nodes", "Loss", "Median", "p95 ms"});
    }
    FOR_EACH (server, report->servers) {
        page_put(page, INK_BOLD, server->address);
        page_tab(page, 0);
        page_put(page, INK_PLAIN, wording_list(arena, &server->names, WORDING_ALL));
        put_traffic(page, arena, "", &server->traffic);
        FOR_EACH (instance, server->instances) {
            page_tab(page, 2);
            page_put(page, INK_PLAIN, *instance->nsid != '\0' ? instance->nsid : "(no NSID)");
            put_traffic(page, arena, arena_format(arena, "%zu", instance->nodes.count),
                        &instance->traffic);
        }
    }
}

static void put_details(struct page *page, const struct report *report)
{
    page_gap(page);
    for (size_t i = 0; i < report->delegation.count; i++) {
        put_field(page, INK_FAINT, i == 0 ? "Delegation" : "", report->delegation.items[i]);
    }
    page_gap(page);
    put_server_table(page, report);
    page_gap(page);
    FOR_EACH (node, report->nodes) {
        page_put(page, node->complete ? INK_GREEN : INK_YELLOW, node->status);
        page_tab(page, VALUE_COLUMN);
        page_put(page, INK_BOLD, node->name);
        page_wrap(page, VALUE_COLUMN + 16, INK_PLAIN,
                  node->available
                      ? arena_format(report->arena, "%zu of %zu answered  %s", node->answered,
                                     node->asked,
                                     wording_list(report->arena, &node->labels, WORDING_ALL))
                      : node->reason);
    }
}

static void put_facts(struct page *page, const struct report *report)
{
    put_criteria(page, report);
    if (report->grade != GRADE_NOT_PERFORMED) {
        const struct caveat_list unavailable = caveats_on_unavailable(report);
        put_caveats(page, report, &unavailable, MAX_REASONS);
    }
    const struct caveat_list available = caveats_on_available(report);
    text_caveats(page, report, &available);
    put_server_summary(page, report);
    put_field(page, INK_FAINT, "Run",
              arena_format(report->arena, "%zu, started %s", report->run, report->started_at));
    put_field(page, INK_FAINT, "Digest", report->digest);
}

static void put_run(struct page *page, const struct report *report, bool case_table)
{
    page_put(page, page_ink(report->grade), wording_capitals(report->arena, report->verdict));
    page_wrap(page, page->column + 2, INK_BOLD,
              arena_format(report->arena, "%s  %s", report->zone, wording_verdict(report)));
    const struct caveat_list caveats = caveats_on_verdict(report);
    text_caveats(page, report, &caveats);
    page_gap(page);
    if (report->grade == GRADE_NOT_PERFORMED) {
        put_not_performed(page, report);
    } else if (report->quorum_failed) {
        text_loss(page, report);
    }
    text_findings(page, report);
    if (page->style.verbose) {
        put_details(page, report);
    }
    page_gap(page);
    if (case_table) {
        put_case_table(page, report);
        page_gap(page);
    } else {
        put_case_ids(page, report);
    }
    put_facts(page, report);
    if (page->abridged) {
        page_wrap(page, 0, INK_FAINT, "Some lists are cut short; --verbose shows everything.");
    }
}

static bool fits_screen_with_case_table(const struct page *page, const struct report *report)
{
    struct page trial = {.style = page->style};
    put_run(&trial, report, true);
    size_t lines = 0;
    for (size_t i = 0; i < trial.text.size; i++) {
        lines += trial.text.data[i] == '\n';
    }
    buffer_free(&trial.text);
    return lines <= SCREEN_LINES;
}

void text_run(struct page *page, const struct report *report)
{
    put_run(page, report, page->style.verbose || fits_screen_with_case_table(page, report));
}
