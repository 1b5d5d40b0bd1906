#include "master/report/text/watch.h"

#include "common/clock.h"
#include "master/report/model/watch.h"
#include "master/report/model/wording.h"

/* What is shown without --verbose. */
enum { MAX_EVENTS = 40 };

void watch_text_event(struct page *page, const struct event *event, const char *zone)
{
    page_put(page, INK_FAINT, clock_format(event->at_ms).text);
    if (zone != NULL) {
        page_put(page, INK_PLAIN, "  ");
        page_put(page, INK_BOLD, zone);
    }
    page_put(page, INK_PLAIN, "  ");
    if (event_is_trouble(event)) {
        page_put(page, event->level >= LEVEL_ERROR ? INK_RED : INK_YELLOW,
                 level_name(event->level));
        page_put(page, INK_PLAIN, "  ");
    }
    page_put(page, INK_PLAIN, event->message);
    if (event_is_trouble(event)) {
        page_put(page, INK_FAINT, "  Fix: ");
        page_put(page, INK_PLAIN, event->fix);
    }
    page_end_line(page);
}

/* If there are too many to show, the events about nodes are left out. */
void watch_text_events(struct page *page, const struct report *report)
{
    const struct watch_result *watch = report->result->watch;
    const struct event_list events =
        watch != NULL && !page->style.without_events ? watch->events : (struct event_list){0};
    const size_t room = page_limit(page, events.count, MAX_EVENTS);
    if (events.count > 0 && !watch->is_finished) {
        page_wrap(page, 0, INK_YELLOW, "This watch is unfinished. Its events so far:");
    }
    size_t shown = 0;
    FOR_EACH (event, events) {
        if (shown < room && (room == events.count || event->node == NULL)) {
            watch_text_event(page, event, NULL);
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
