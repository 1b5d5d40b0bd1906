#include "master/report/text/campaign.h"

#include "master/report/model/wording.h"

enum {
    SCREEN_LINES = 23, /* and the prompt */
    LABEL_COLUMN = 2,
    /* What is shown without --verbose. */
    MAX_CAUSES = 20,
    MAX_WARNINGS = 3,
    MAX_REMARKS = 8,
    MAX_ZONES = 12,
    FEW_ZONES = 5,
    MAX_PLACES = 4,
};

/* The summary is written at the first of these that fits the screen. At the last, it also leaves
 * out fixes until it fits. */
enum brevity { WHOLE, WITHOUT_WHO, WITHOUT_GAPS };

struct layout {
    enum brevity brevity;
    size_t fixes; /* how many of the first causes have theirs */
};

void text_shared_cause(struct page *page, struct arena *arena, enum ink ink, const char *label,
                       const struct shared_cause *cause, size_t total)
{
    page_put(page, ink, label);
    page_wrap(page, PAGE_VALUE_COLUMN, INK_BOLD, cause->summary);
    page_field(
        page, LABEL_COLUMN, INK_FAINT, cause->zones.count > 1 ? "Zones" : "Zone",
        shared_cause_zones(arena, cause, total, page_limit(page, cause->zones.count, MAX_ZONES)));
    page_field(page, LABEL_COLUMN, INK_FAINT, "Where",
               shared_cause_where(arena, cause, page->style.verbose ? WORDING_ALL : MAX_PLACES));
}

static void put_more(struct page *page, struct arena *arena, size_t count, size_t shown,
                     const char *noun)
{
    if (count > shown) {
        page_field(page, 0, INK_PLAIN, "",
                   arena_format(arena, "and %zu more %s", count - shown, noun));
    }
}

static void put_causes(struct page *page, struct arena *arena, const struct summary *summary,
                       struct layout layout)
{
    const size_t shown = page_limit(page, summary->causes.count, MAX_CAUSES);
    for (size_t i = 0; i < shown; i++) {
        const struct shared_cause *cause = &summary->causes.items[i];
        text_shared_cause(page, arena, page_ink(cause->grade),
                          summary->causes.count > 1 ? arena_format(arena, "Cause %zu", i + 1)
                                                    : "Cause",
                          cause, summary->rows.count);
        page_field(page, LABEL_COLUMN, INK_FAINT, "Fix", i < layout.fixes ? cause->fix : "");
        page_field(page, LABEL_COLUMN, INK_FAINT, "Who",
                   layout.brevity < WITHOUT_WHO ? cause->who : "");
        if (layout.brevity < WITHOUT_GAPS) {
            page_gap(page);
        }
    }
    put_more(page, arena, summary->causes.count, shown, "causes");
    page_gap(page);
}

static void put_warnings(struct page *page, struct arena *arena, const struct summary *summary,
                         struct layout layout)
{
    const struct shared_causes *warnings = &summary->warnings;
    if (layout.brevity >= WITHOUT_GAPS && summary->causes.count > 0 && warnings->count > 0) {
        struct string_list tags = {0};
        FOR_EACH (warning, *warnings) {
            *LIST_PUSH(arena, tags) = warning->tags;
        }
        page_field(page, 0, INK_YELLOW, "Warnings", wording_list(arena, &tags, MAX_WARNINGS));
        return;
    }
    const size_t shown =
        page_limit(page, warnings->count, summary->causes.count > 0 ? MAX_WARNINGS : MAX_CAUSES);
    for (size_t i = 0; i < shown; i++) {
        text_shared_cause(page, arena, INK_YELLOW, "Warning", &warnings->items[i],
                          summary->rows.count);
    }
    put_more(page, arena, warnings->count, shown, "kinds of warning");
    page_gap(page);
}

static void put_verdicts(struct page *page, struct arena *arena, const struct summary *summary,
                         struct layout layout)
{
    for (enum grade grade = GRADE_COUNT; grade-- > GRADE_NONE;) {
        struct string_list zones = {0};
        const char *verdict = "";
        FOR_EACH (row, summary->rows) {
            if (row->grade == grade) {
                *LIST_PUSH(arena, zones) = row->zone;
                verdict = row->verdict;
            }
        }
        /* The tally says as much, where one verdict is that of many zones. */
        if (zones.count < summary->rows.count || zones.count <= FEW_ZONES) {
            page_field(
                page, 0, page_ink(grade), verdict,
                wording_list(arena, &zones, layout.brevity < WITHOUT_GAPS ? MAX_ZONES : FEW_ZONES));
        }
    }
}

static void put_summary(struct page *page, struct arena *arena, const struct summary *summary,
                        struct layout layout)
{
    page_wrap(page, 0, INK_BOLD, summary_tally(arena, summary));
    const size_t shown = page_limit(page, summary->remarks.count, MAX_REMARKS);
    for (size_t i = 0; i < shown; i++) {
        const struct summary_remark *remark = summary->remarks.items[i];
        page_field(page, 0, page_ink(remark->grade), remark->label,
                   summary_remark_text(arena, summary, remark,
                                       page_limit(page, remark->zones.count, FEW_ZONES)));
    }
    put_more(page, arena, summary->remarks.count, shown, "such remarks");
    page_gap(page);
    put_causes(page, arena, summary, layout);
    put_warnings(page, arena, summary, layout);
    if (!page->style.verbose) {
        put_verdicts(page, arena, summary, layout);
        page_wrap(page, 0, INK_FAINT,
                  summary->rows.items[0].run > 0
                      ? "`report ZONE` shows one zone, and --verbose every fix, run and digest."
                      : "--verbose shows every zone in full.");
    }
}

static bool fits(const struct page *page, struct arena *arena, const struct summary *summary,
                 struct layout layout)
{
    struct page trial = {.style = page->style};
    put_summary(&trial, arena, summary, layout);
    const size_t lines = page_lines(&trial);
    buffer_free(&trial.text);
    return lines <= SCREEN_LINES;
}

void text_campaign(struct page *page, struct arena *arena, const struct summary *summary)
{
    struct layout layout = {WHOLE, page->style.verbose ? SIZE_MAX : MAX_CAUSES + 1};
    while (!page->style.verbose && layout.fixes > 0 && !fits(page, arena, summary, layout)) {
        if (layout.brevity < WITHOUT_GAPS) {
            layout.brevity++;
        } else {
            layout.fixes--;
        }
    }
    put_summary(page, arena, summary, layout);
}
