#include "master/report/diff/campaign.h"

#include "master/report/model/summary.h"
#include "master/report/model/wording.h"
#include "master/report/text/campaign.h"

enum { ZONES_COLUMN = 22, MAX_ZONES = 12, MAX_CAUSES = 20 };

void campaign_diff_add(struct campaign_diff *all, const struct diff *diff)
{
    struct arena *arena = &all->arena;
    const char *zone = arena_string(arena, diff->after->zone);
    const size_t row = all->count++;
    *LIST_PUSH(arena, all->verdicts[diff->before->final_verdict][diff->after->final_verdict]) =
        zone;
    FOR_EACH (change, diff->causes) {
        shared_causes_add(arena, &all->changed[change->kind], row,
                          change->kind == CHANGE_GONE ? diff->before : diff->after, change->cause);
    }
    FOR_EACH (cause, diff->after->causes) {
        bool stays = summary_is_open(diff->after, cause);
        FOR_EACH (change, diff->causes) {
            stays &= change->cause != cause->data;
        }
        if (stays) {
            shared_causes_add(arena, &all->staying, row, diff->after, cause->data);
        }
    }
    if (diff->changed && diff->causes.count == 0 &&
        diff->before->final_verdict == diff->after->final_verdict) {
        *LIST_PUSH(arena, all->otherwise) = zone;
    }
}

static void put_verdicts(struct page *page, struct campaign_diff *all, bool changed)
{
    for (enum verdict after = VERDICT_COUNT; after-- > 0;) {
        for (enum verdict before = VERDICT_COUNT; before-- > 0;) {
            const struct string_list *zones = &all->verdicts[before][after];
            if (zones->count == 0 || (before != after) != changed) {
                continue;
            }
            page_put(page, page_ink(grade_of_verdict(before)), verdict_name(before));
            page_put(page, INK_PLAIN, " -> ");
            page_put(page, page_ink(grade_of_verdict(after)), verdict_name(after));
            const char *names = page_list(page, &all->arena, zones, MAX_ZONES);
            page_wrap(page, ZONES_COLUMN, INK_PLAIN, names);
        }
    }
}

static void put_causes(struct page *page, struct campaign_diff *all, enum ink ink,
                       const char *label, struct shared_causes *causes)
{
    shared_causes_sort(causes);
    const size_t shown = page_limit(page, causes->count, MAX_CAUSES);
    for (size_t i = 0; i < shown; i++) {
        text_shared_cause(page, &all->arena, ink, label, &causes->items[i], all->count);
    }
    if (shown < causes->count) {
        page_field(page, 0, ink, label,
                   arena_format(&all->arena, "and %zu more", causes->count - shown));
    }
}

void campaign_diff_write(FILE *out, const struct report_style *style, struct campaign_diff *all)
{
    struct page page = {.style = *style};
    size_t same = 0;
    for (enum verdict verdict = 0; verdict < VERDICT_COUNT; verdict++) {
        same += all->verdicts[verdict][verdict].count;
    }
    page_wrap(&page, 0, INK_BOLD,
              arena_format(&all->arena, "%s: the verdict of %zu changed",
                           wording_count(&all->arena, all->count, "zone"), all->count - same));
    put_verdicts(&page, all, true);
    put_verdicts(&page, all, false);
    page_gap(&page);
    put_causes(&page, all, INK_RED, change_kind_name(CHANGE_NEW), &all->changed[CHANGE_NEW]);
    put_causes(&page, all, INK_YELLOW, change_kind_name(CHANGE_MOVED), &all->changed[CHANGE_MOVED]);
    put_causes(&page, all, INK_GREEN, change_kind_name(CHANGE_GONE), &all->changed[CHANGE_GONE]);
    put_causes(&page, all, INK_PLAIN, "stays", &all->staying);
    page_gap(&page);
    if (all->otherwise.count > 0) {
        page_wrap(&page, 0, INK_PLAIN,
                  arena_format(&all->arena,
                               "Only findings, answers, nodes or options changed in %s",
                               page_list(&page, &all->arena, &all->otherwise, MAX_ZONES)));
    }
    page_wrap(&page, 0, INK_FAINT,
              "`diff ZONE` shows all that changed in one zone, and --verbose in each.");
    page_flush(&page, out);
}
