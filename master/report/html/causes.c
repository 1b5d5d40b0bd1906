#include "master/report/html/causes.h"

#include <string.h>

#include "master/report/html/findings.h"
#include "master/report/markup.h"
#include "master/report/model/location.h"
#include "master/report/model/watch.h"
#include "master/report/model/wording.h"

enum { MAX_WARNINGS = 100, HEADLINE_SIZE = 140 };

static void add_rest(const struct html *html, size_t count, size_t shown)
{
    if (count > shown) {
        markup(html->out, "<p class=\"note\">And %zu more, which the JSON report lists.</p>\n",
               count - shown);
    }
}

static void add_cause(const struct html *html, const struct report_cause *cause)
{
    struct buffer *out = html->out;
    const struct report *report = html->report;
    markup(out, "<div class=\"cause %s\" id=\"cause-%zu-%zu\"><h3%s>", html_class(cause->grade),
           html->number, cause->number,
           strlen(cause->data->summary) > HEADLINE_SIZE ? " class=long" : "");
    if (report->causes.count > 1) {
        markup(out, "%zu. ", cause->number);
    }
    markup(out, "%s</h3><dl>", cause->data->summary);
    const struct string_list servers = location_of_cause(report, cause);
    html_term(out, "When", watch_cause_time(report, cause));
    html_where(html, &cause->data->place, &servers);
    markup(out, "<dt>Fix<dd class=\"fix\">%s", cause->data->fix);
    html_term(out, "Who", wording_party(cause));
    html_example(html, &cause->data->place, cause->data->example);
    for (enum grade grade = GRADE_FAIL; grade >= GRADE_WARNING; grade--) {
        html_term(out, wording_effect(grade),
                  wording_list(report->arena, &cause->cases_by_grade[grade], WORDING_ALL));
    }
    html_term(out, "Waived", wording_waived(report->arena, cause));
    markup(out, "</dl>");
    if (cause->findings.count > 0) {
        markup(out, "<details><summary>%s</summary>\n",
               wording_count(report->arena, cause->findings.count, "finding"));
        html_findings(html, &cause->findings);
        markup(out, "</details>");
    }
    markup(out, "</div>\n");
}

void html_causes(const struct html *html)
{
    const size_t count = html->report->causes.count;
    if (count == 0) {
        return;
    }
    html_section(html, "causes", count > 1 ? "Causes" : "Cause");
    for (size_t i = 0; i < count && i < HTML_MAX_CAUSES; i++) {
        add_cause(html, &html->report->causes.items[i]);
    }
    add_rest(html, count, HTML_MAX_CAUSES);
    markup(html->out, "</section>\n");
}

static void add_folded(const struct html *html, const struct report_findings *alike)
{
    markup(html->out, "<details><summary><b>%s</b> %s", alike->items[0]->case_id,
           alike->items[0]->data->message);
    if (alike->count > 1) {
        markup(html->out, " <span class=\"note\">And %zu more like it.</span>", alike->count - 1);
    }
    markup(html->out, "</summary>");
    html_findings(html, alike);
    markup(html->out, "</details>\n");
}

void html_unexplained(const struct html *html)
{
    const struct report *report = html->report;
    if (report->unexplained.count == 0) {
        return;
    }
    const struct report_findings *lists = report->unexplained.items;
    html_section(html, "warnings",
                 lists[0].items[0]->grade == GRADE_FAIL ? "Other findings" : "Warnings");
    size_t shown = 0;
    for (; shown < report->unexplained.count && shown < MAX_WARNINGS &&
           (shown == 0 || html->out->size < html->room_end);
         shown++) {
        /* If the report has no cause, its warnings are the main content, so they are not folded. */
        if (report->causes.count == 0 && lists[shown].count == 1) {
            html_findings(html, &lists[shown]);
        } else {
            add_folded(html, &lists[shown]);
        }
    }
    add_rest(html, report->unexplained.count, shown);
    markup(html->out, "</section>\n");
}
