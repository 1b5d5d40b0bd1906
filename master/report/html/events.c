#include "master/report/html/events.h"

#include "common/clock.h"
#include "master/report/markup.h"
#include "master/report/model/watch.h"
#include "master/report/model/wording.h"

enum { ROOM = 250 * 1000, MAX_UNFOLDED = 40 };

void html_events(const struct html *html)
{
    const struct report *report = html->report;
    const struct watch_result *watch = report->result->watch;
    const struct event_list events = watch != NULL ? watch->events : (struct event_list){0};
    const size_t room_end = html->out->size + ROOM;
    if (events.count == 0) {
        return;
    }
    html_section(html, "events", "Events");
    markup(html->out, "<details%s><summary>%s</summary><table><tbody>\n",
           events.count <= MAX_UNFOLDED ? " open" : "",
           wording_count(report->arena, events.count, "event"));
    size_t shown = 0;
    for (; shown < events.count && html->out->size < room_end; shown++) {
        const struct event *event = &events.items[shown];
        markup(html->out, "<tr%s><th>%s<td>%s",
               event->level >= LEVEL_ERROR ? " class=fail"
               : event_is_trouble(event)   ? " class=warning"
                                           : "",
               clock_format(event->at_ms).text, event->message);
        if (event_is_trouble(event)) {
            markup(html->out, "<br><small>Fix: %s</small>", event->fix);
        }
        markup(html->out, "\n");
    }
    markup(html->out, "</tbody></table>\n");
    if (shown < events.count) {
        markup(html->out, "<p class=\"note\">And %zu more, which the JSON report lists.</p>\n",
               events.count - shown);
    }
    markup(html->out, "</details></section>\n");
}
