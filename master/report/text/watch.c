#include "master/report/text/watch.h"

#include "master/report/model/watch.h"
#include "master/report/model/wording.h"

/* What is shown without --verbose. */
enum { MAX_EVENTS = 40 };

void watch_text_event(struct page *page, const json_t *event, const char *zone)
{
    page_put(page, INK_FAINT, field_text(event, "at"));
    if (zone != NULL) {
        page_put(page, INK_PLAIN, "  ");
        page_put(page, INK_BOLD, zone);
    }
    page_put(page, INK_PLAIN, "  ");
    page_put(page, watch_event_is_trouble(event) ? INK_RED : INK_PLAIN,
             field_text(event, "message"));
    page_end_line(page);
}

/* Where they are too many, those about the zone come before those about the fleet. */
void watch_text_events(struct page *page, const struct report *report)
{
    const struct value_list events = field_objects(report->arena, report->json, "events");
    const size_t room = page_limit(page, events.count, MAX_EVENTS);
    size_t shown = 0;
    FOR_EACH (event, events) {
        if (shown < room && (room == events.count || json_object_get(*event, "node") == NULL)) {
            watch_text_event(page, *event, NULL);
            shown++;
        }
    }
    const size_t left = events.count - shown;
    if (left > 0) {
        page_wrap(page, 0, INK_FAINT,
                  arena_format(report->arena, "and %s",
                               wording_count(report->arena, left, "more event")));
    }
    if (events.count > 0) {
        page_gap(page);
    }
}

void watch_text_facts(struct page *page, const struct report *report)
{
    page_field(page, 0, INK_FAINT, "Watch", watch_rounds(report));
    page_field(page, 0, INK_FAINT, "", watch_limits(report));
    page_field(page, 0, INK_FAINT, "Service", watch_service(report));
}
