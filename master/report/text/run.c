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

static void put_remarks(struct page *page, const struct outline *outline,
                        const struct remark_list *remarks, size_t max)
{
    const size_t shown = page_limit(page, remarks->count, max);
    for (size_t i = 0; i < shown; i++) {
        const struct remark *remark = &remarks->items[i];
        const char *text = remark->text;
        if (remark->nodes.count > 0) {
            text = arena_format(outline->arena, "%s: %s",
                                page_list(page, outline->arena, &remark->nodes, MAX_NODES), text);
        }
        put_field(page, page_ink(remark->grade), remark->label, text);
    }
    if (shown < remarks->count) {
        put_field(page, INK_PLAIN, "",
                  arena_format(outline->arena, "and %zu more", remarks->count - shown));
    }
}

void text_remarks(struct page *page, const struct outline *outline,
                  const struct remark_list *remarks)
{
    put_remarks(page, outline, remarks, MAX_REMARKS);
}

static void put_not_performed(struct page *page, const struct outline *outline)
{
    page_wrap(page, 0, INK_BOLD, PHRASE_NOT_PERFORMED);
    const struct remark_list reasons = remarks_on_unavailable(outline);
    const size_t shown = page_limit(page, reasons.count, MAX_REASONS_AS_CAUSE);
    for (size_t i = 0; i < shown; i++) {
        const struct remark *reason = &reasons.items[i];
        page_tab(page, 2);
        page_put(page, INK_MAGENTA, phrase_count(outline->arena, reason->nodes.count, "node"));
        page_wrap(page, VALUE_COLUMN, INK_BOLD, reason->text);
        page_wrap(page, VALUE_COLUMN, INK_PLAIN,
                  page_list(page, outline->arena, &reason->nodes, MAX_NODES));
    }
    if (shown < reasons.count) {
        page_wrap(page, 2, INK_PLAIN,
                  arena_format(outline->arena, "and %zu more reasons", reasons.count - shown));
    }
    if (outline->listed < outline->min_nodes) {
        page_wrap(page, 2, INK_PLAIN,
                  arena_format(outline->arena,
                               "The node list has only %s. Add more, or rehearse with --min-nodes.",
                               phrase_count(outline->arena, outline->listed, "node")));
    }
}

static void put_case_table(struct page *page, const struct outline *outline)
{
    size_t title_column = 0;
    FOR_EACH (result, outline->cases) {
        const size_t column = VALUE_COLUMN + page_columns(result->id) + 2;
        title_column = column > title_column && column < 44 ? column : title_column;
    }
    FOR_EACH (result, outline->cases) {
        page_put(page, page_ink(result->grade), result->outcome);
        page_tab(page, VALUE_COLUMN);
        page_put(page, INK_PLAIN, result->id);
        page_wrap(page, title_column, INK_PLAIN, result->title);
    }
}

static void put_case_ids(struct page *page, const struct outline *outline)
{
    static const char *const labels[GRADE_COUNT] = {[GRADE_NONE] = "Skipped",
                                                    [GRADE_PASS] = "Pass",
                                                    [GRADE_WARNING] = "Warning",
                                                    [GRADE_REVIEW] = "Review",
                                                    [GRADE_FAIL] = "Fail"};
    for (enum grade grade = GRADE_FAIL + 1; grade-- > GRADE_NONE;) {
        const struct string_list ids = phrase_case_ids(outline, grade);
        if (ids.count > 0) {
            put_field(page, page_ink(grade), labels[grade],
                      phrase_list(outline->arena, &ids, PHRASE_ALL));
        }
    }
}

static void put_criteria(struct page *page, const struct outline *outline)
{
    const char *quorum = outline->quorum_met      ? "quorum met"
                         : outline->quorum_failed ? "quorum not met"
                                                  : NULL;
    put_field(page, INK_FAINT, "Nodes",
              arena_format(outline->arena, "%zu of %zu available (%zu needed)%s",
                           outline->available, outline->listed, outline->min_nodes,
                           quorum != NULL ? arena_format(outline->arena, ", %zu complete, %s",
                                                         outline->complete, quorum)
                                          : ""));
}

static void put_server_summary(struct page *page, const struct outline *outline)
{
    size_t asked = 0;
    size_t lost = 0;
    size_t fastest = SIZE_MAX;
    size_t slowest = 0;
    FOR_EACH (server, outline->servers) {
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
    struct arena *arena = outline->arena;
    put_field(page, INK_FAINT, "Servers",
              arena_format(arena, "%s, %s loss%s",
                           phrase_count(arena, outline->servers.count, "address"),
                           lost > 0 ? phrase_percent(arena, lost, asked) : "no",
                           fastest <= slowest
                               ? arena_format(arena, ", median round trips of %s to %s ms",
                                              phrase_ms(arena, fastest), phrase_ms(arena, slowest))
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
                        const struct outline_traffic *traffic)
{
    put_columns(page, INK_PLAIN,
                (const char *[]){nodes, phrase_percent(arena, traffic->lost, traffic->asked),
                                 traffic->timed ? phrase_ms(arena, traffic->median_us) : "-",
                                 traffic->timed ? phrase_ms(arena, traffic->p95_us) : "-"});
}

static void put_server_table(struct page *page, const struct outline *outline)
{
    struct arena *arena = outline->arena;
    if (outline->servers.count > 0) {
        page_put(page, INK_FAINT, "Address and instance");
        put_columns(page, INK_FAINT, (const char *[]){"Nodes", "Loss", "Median", "p95 ms"});
    }
    FOR_EACH (server, outline->servers) {
        page_put(page, INK_BOLD, server->address);
        page_tab(page, 0);
        page_put(page, INK_PLAIN, phrase_list(arena, &server->names, PHRASE_ALL));
        put_traffic(page, arena, "", &server->traffic);
        FOR_EACH (instance, server->instances) {
            page_tab(page, 2);
            page_put(page, INK_PLAIN, *instance->nsid != '\0' ? instance->nsid : "(no NSID)");
            put_traffic(page, arena, arena_format(arena, "%zu", instance->nodes.count),
                        &instance->traffic);
        }
    }
}

static void put_details(struct page *page, const struct outline *outline)
{
    page_gap(page);
    for (size_t i = 0; i < outline->delegation.count; i++) {
        put_field(page, INK_FAINT, i == 0 ? "Delegation" : "", outline->delegation.items[i]);
    }
    page_gap(page);
    put_server_table(page, outline);
    page_gap(page);
    FOR_EACH (node, outline->nodes) {
        page_put(page, node->complete ? INK_GREEN : INK_YELLOW, node->status);
        page_tab(page, VALUE_COLUMN);
        page_put(page, INK_BOLD, node->name);
        page_wrap(page, VALUE_COLUMN + 16, INK_PLAIN,
                  node->available
                      ? arena_format(outline->arena, "%zu of %zu answered  %s", node->answered,
                                     node->asked,
                                     phrase_list(outline->arena, &node->labels, PHRASE_ALL))
                      : node->reason);
    }
}

static void put_facts(struct page *page, const struct outline *outline)
{
    put_criteria(page, outline);
    if (outline->grade != GRADE_NOT_PERFORMED) {
        const struct remark_list unavailable = remarks_on_unavailable(outline);
        put_remarks(page, outline, &unavailable, MAX_REASONS);
    }
    const struct remark_list available = remarks_on_available(outline);
    text_remarks(page, outline, &available);
    put_server_summary(page, outline);
    put_field(page, INK_FAINT, "Run",
              arena_format(outline->arena, "%zu, started %s", outline->run, outline->started_at));
    put_field(page, INK_FAINT, "Digest", outline->digest);
}

static void put_run(struct page *page, const struct outline *outline, bool case_table)
{
    page_put(page, page_ink(outline->grade), phrase_capitals(outline->arena, outline->verdict));
    page_wrap(page, page->column + 2, INK_BOLD,
              arena_format(outline->arena, "%s  %s", outline->zone, phrase_cause(outline)));
    const struct remark_list remarks = remarks_on_verdict(outline);
    text_remarks(page, outline, &remarks);
    page_gap(page);
    if (outline->grade == GRADE_NOT_PERFORMED) {
        put_not_performed(page, outline);
    } else if (outline->quorum_failed) {
        text_loss(page, outline);
    }
    text_findings(page, outline);
    if (page->style.verbose) {
        put_details(page, outline);
    }
    page_gap(page);
    if (case_table) {
        put_case_table(page, outline);
        page_gap(page);
    } else {
        put_case_ids(page, outline);
    }
    put_facts(page, outline);
    if (page->abridged) {
        page_wrap(page, 0, INK_FAINT, "Some lists are cut short; --verbose shows everything.");
    }
}

static bool fits_screen_with_case_table(const struct page *page, const struct outline *outline)
{
    struct page trial = {.style = page->style};
    put_run(&trial, outline, true);
    size_t lines = 0;
    for (size_t i = 0; i < trial.text.size; i++) {
        lines += trial.text.data[i] == '\n';
    }
    buffer_free(&trial.text);
    return lines <= SCREEN_LINES;
}

void text_run(struct page *page, const struct outline *outline)
{
    put_run(page, outline, page->style.verbose || fits_screen_with_case_table(page, outline));
}
