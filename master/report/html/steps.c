#include "master/report/html/steps.h"

#include "master/report/markup.h"
#include "master/report/model/change.h"

static void add_step(const struct html *html, const struct change_step *step)
{
    struct arena *arena = html->report->arena;
    const struct string_list servers = named_server_labels(arena, &step->servers);
    markup(html->out, "<li><p><b>%s</b></p>\n", step->what);
    if (step->records.count > 0) {
        markup(html->out, "<pre>");
        markup_lines(html->out, strings_join(arena, &step->records, "\n"));
        markup(html->out, "</pre>\n");
    }
    markup(html->out, "<dl>");
    html_term(html->out, "Where", strings_join(arena, &servers, ", "));
    html_term(html->out, "Who", change_actor(step));
    html_term(html->out, "Then wait", change_wait(html->report, step));
    markup(html->out, "</dl></li>\n");
}

void html_steps(const struct html *html)
{
    const struct change_steps *steps = html->report->result->steps;
    if (steps == NULL) {
        return;
    }
    html_section(html, "steps", "Steps");
    markup(html->out, "<p>%s</p>\n", change_summary(html->report));
    if (steps->count > 0) {
        markup(html->out, "<ol>\n");
        FOR_EACH (step, *steps) {
            add_step(html, step);
        }
        markup(html->out, "</ol>\n<p class=\"note\">%s</p>\n", CHANGE_ABOUT_WAITS);
    }
    markup(html->out, "</section>\n");
}
