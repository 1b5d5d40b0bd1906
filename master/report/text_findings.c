#include "master/report/text_findings.h"

#include "master/report/phrase.h"

enum {
    LABEL_COLUMN = 4,
    VALUE_COLUMN = 14,
    /* What is shown without --verbose. */
    MAX_PLACES = 4,
    MAX_NODES = 12,
    MAX_LOSSES = 8,
    MAX_QUESTIONS = 4,
    MAX_FINDINGS_OF_CASE = 3,
    MAX_WHOLE_FINDINGS = 6,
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

static void put_nodes(struct page *page, const struct outline *outline,
                      const struct outline_finding *finding)
{
    const struct string_list *nodes = &finding->nodes;
    if (nodes->count > 1 && nodes->count == outline->available && !page->style.verbose) {
        bool said = finding->exact_places;
        FOR_EACH (place, finding->places) {
            said = said && place->nodes.count == nodes->count;
        }
        put_field(page, "Nodes", said ? "" : phrase_nodes(outline, nodes));
    } else {
        put_field(page, "Nodes", page_list(page, outline->arena, nodes, MAX_NODES));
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
    put_nodes(page, outline, finding);
}

void text_finding(struct page *page, const struct outline *outline,
                  const struct outline_finding *finding, bool whole)
{
    page_tab(page, 2);
    page_put(page, page_ink(finding->grade), finding->level);
    page_tab(page, 0);
    page_put(page, INK_FAINT, finding->tag);
    page_end_line(page);
    page_wrap(page, LABEL_COLUMN, finding->grade > GRADE_NONE ? INK_BOLD : INK_PLAIN,
              finding->message);
    if (finding->grade == GRADE_NONE && finding->nodes.count == outline->available) {
        put_field(page, "Where", phrase_list(outline->arena, &finding->servers, PHRASE_ALL));
        return;
    }
    put_places(page, outline, finding);
    if (!whole) {
        return;
    }
    put_field(page, "Expected", finding->expected);
    put_field(page, "Seen", finding->seen);
    put_field(page, "To do", finding->advice);
    if (finding->example.dig != NULL) {
        /* Never wrapped, so that it can be pasted. */
        put_label(page, "Repeat");
        page_tab(page, VALUE_COLUMN);
        page_put(page, INK_PLAIN, finding->example.dig);
        page_end_line(page);
        if (finding->nodes.count < outline->available) {
            put_field(page, "",
                      arena_format(outline->arena,
                                   "on node %s, as others may reach another instance",
                                   finding->example.node));
        }
    }
}

void text_loss(struct page *page, const struct outline *outline)
{
    page_wrap(page, 0, INK_BOLD, phrase_quorum(outline));
    const size_t shown = page_limit(page, outline->loss.count, MAX_LOSSES);
    for (size_t i = 0; i < shown; i++) {
        const struct outline_loss *loss = &outline->loss.items[i];
        page_wrap(page, 2, INK_RED, phrase_list(outline->arena, &loss->servers, PHRASE_ALL));
        put_field(page, "Lost", phrase_loss(outline->arena, loss));
        put_field(page, "Asking", page_list(page, outline->arena, &loss->questions, MAX_QUESTIONS));
    }
    if (shown < outline->loss.count) {
        page_wrap(
            page, 2, INK_PLAIN,
            arena_format(outline->arena, "and %zu more addresses", outline->loss.count - shown));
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

/* `whole_left` counts down the findings that may still be shown whole. */
static void put_case(struct page *page, const struct outline *outline,
                     const struct outline_case *result, size_t *whole_left)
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
        const bool whole = page->style.verbose || *whole_left > 0;
        *whole_left -= *whole_left > 0;
        page->abridged |= !whole;
        text_finding(page, outline, finding, whole);
        if (!page->style.verbose) {
            put_field(page, "Also in", phrase_list(outline->arena, &finding->also_in, PHRASE_ALL));
        }
    }
    if (limit < wanted) {
        page_wrap(page, 2, INK_PLAIN,
                  arena_format(outline->arena, "and %zu more findings", wanted - limit));
    }
}

void text_findings(struct page *page, const struct outline *outline)
{
    size_t whole_left = MAX_WHOLE_FINDINGS;
    FOR_EACH (result, outline->cases) {
        put_case(page, outline, result, &whole_left);
    }
}
