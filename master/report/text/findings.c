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

static void put_places(struct page *page, const struct outline *outline,
                       const struct outline_finding *finding)
{
    const size_t shown = page_limit(page, finding->places.count, MAX_PLACES);
    for (size_t i = 0; i < shown; i++) {
        const struct outline_place *place = &finding->places.items[i];
        put_field(page, i == 0 ? "Where" : "", phrase_place(outline, place));
        if (page->style.verbose && place->nodes.count != finding->nodes.count) {
            put_field(page, "", phrase_list(outline->arena, &place->nodes, PHRASE_ALL));
        }
    }
    if (shown < finding->places.count) {
        put_field(page, "",
                  arena_format(outline->arena, "and %zu more, on %s in all",
                               finding->places.count - shown,
                               phrase_count(outline->arena, finding->servers.count, "address")));
    }
    const size_t nodes = finding->nodes.count;
    put_field(page, "Nodes",
              phrase_finding_nodes(
                  outline, finding,
                  nodes == outline->available ? nodes : page_limit(page, nodes, MAX_NODES)));
}

static void put_message(struct page *page, const struct outline_finding *finding)
{
    page_tab(page, 2);
    page_put(page, page_ink(finding->grade), finding->level);
    page_tab(page, 0);
    page_put(page, INK_FAINT, finding->tag);
    page_end_line(page);
    page_wrap(page, LABEL_COLUMN, finding->grade > GRADE_NONE ? INK_BOLD : INK_PLAIN,
              finding->message);
}

static void put_remedy(struct page *page, const struct outline *outline,
                       const struct outline_finding *finding)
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
    if (finding->nodes.count < outline->available) {
        put_field(page, "", arena_format(outline->arena, "on node %s", finding->example.node));
    }
}

void text_finding(struct page *page, const struct outline *outline,
                  const struct outline_finding *finding)
{
    put_message(page, finding);
    put_places(page, outline, finding);
    put_remedy(page, outline, finding);
}

void text_loss(struct page *page, const struct outline *outline)
{
    page_wrap(page, 0, INK_BOLD, phrase_quorum(outline));
    const size_t shown = page_limit(page, outline->loss.count, MAX_LOSSES);
    for (size_t i = 0; i < shown; i++) {
        const struct outline_loss *loss = &outline->loss.items[i];
        page_wrap(page, 2, INK_RED, page_list(page, outline->arena, &loss->servers, MAX_LOSSES));

        put_field(page, "Lost", phrase_loss(outline->arena, loss));
        put_field(page, "Asking", page_list(page, outline->arena, &loss->questions, MAX_QUESTIONS));
    }
    if (shown < outline->loss.count) {
        page_wrap(page, 2, INK_PLAIN,
                  arena_format(outline->arena, "and %zu more with less loss",
                               outline->loss.count - shown));
    }
}

static bool is_wanted(const struct page *page, const struct outline *outline,
                      const struct outline_finding *finding)
{
    if (finding->about_quorum && outline->quorum_failed) {
        return false;
    }
    return page->style.verbose || (finding->grade > GRADE_NONE && finding->repeats == NULL);
}

static void put_heading(struct page *page, const struct outline *outline,
                        const struct outline_case *result)
{
    page_gap(page);
    page_put(page, page_ink(result->grade), result->id);
    page_wrap(page, page->column + 2, INK_BOLD,
              arena_format(outline->arena, "%s: %s", result->title, result->outcome));
}

/* What the findings above have used up, and said. */
struct progress {
    size_t findings;
    const void *where;
};

static void put_briefer(struct page *page, const struct outline *outline,
                        const struct outline_finding *finding, bool first_of_case,
                        struct progress *progress)
{
    put_message(page, finding);
    if (finding->where != progress->where) {
        put_places(page, outline, finding);
    } else if (finding->places.count > 0) {
        put_field(page, "Where", "as above");
    }
    progress->where = finding->where;
    if (progress->findings++ < MAX_WHOLE_FINDINGS || first_of_case) {
        put_remedy(page, outline, finding);
    } else {
        page->abridged = true;
    }
    put_field(page, "Also in", phrase_list(outline->arena, &finding->also_in, PHRASE_ALL));
}

static void put_case(struct page *page, const struct outline *outline,
                     const struct outline_case *result, struct progress *progress)
{
    size_t wanted = 0;
    FOR_EACH (finding, result->findings) {
        wanted += is_wanted(page, outline, finding);
    }
    if (wanted == 0) {
        return;
    }
    put_heading(page, outline, result);
    const size_t limit = page_limit(page, wanted, MAX_FINDINGS_OF_CASE);
    size_t shown = 0;
    FOR_EACH (finding, result->findings) {
        if (shown == limit || !is_wanted(page, outline, finding)) {
            continue;
        }
        shown++;
        if (page->style.verbose) {
            text_finding(page, outline, finding);
        } else {
            put_briefer(page, outline, finding, shown == 1, progress);
        }
    }
    if (limit < wanted) {
        page_wrap(page, 2, INK_PLAIN,
                  arena_format(outline->arena, "and %zu more findings", wanted - limit));
    }
}

void text_findings(struct page *page, const struct outline *outline)
{
    struct progress progress = {0};
    if (outline->one_fault != NULL && !outline->quorum_failed) {
        page_wrap(page, 0, INK_BOLD, PHRASE_ONE_FAULT);
        put_places(page, outline, outline->one_fault);
        progress.where = outline->one_fault->where;
    }
    FOR_EACH (result, outline->cases) {
        put_case(page, outline, result, &progress);
    }
}
