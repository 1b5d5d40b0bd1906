#include "master/report/html/causes.h"

#include "master/report/html/findings.h"
#include "master/report/markup.h"
#include "master/report/model/watch.h"
#include "master/report/model/whereabouts.h"
#include "master/report/model/wording.h"

enum { MAX_WARNINGS = 100 };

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
    markup(out, "<div class=\"cause %s\" id=\"cause-%zu-%zu\"><h3>", html_class(cause->grade),
           html->number, cause->number);
    if (report->causes.count > 1) {
        markup(out, "%zu. ", cause->number);
    }
    markup(out, "%s</h3><dl>", cause->summary);
    const struct string_list servers = whereabouts_cause(report, cause);
    html_term(out, "When", watch_cause_time(report, cause));
    html_where(html, &cause->where, &servers);
    markup(out, "<dt>Fix<dd class=\"fix\">%s", cause->fix);
    html_term(out, "Who", wording_party(cause));
    html_example(html, &cause->example);
    for (enum grade grade = GRADE_FAIL; grade >= GRADE_WARNING; grade--) {
        html_term(out, wording_effect(grade),
                  wording_list(report->arena, &cause->cases_by_grade[grade], WORDING_ALL));
    }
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

void html_unexplained(const struct html *html)
{
    const struct report_findings *findings = &html->report->unexplained;
    if (findings->count == 0) {
        return;
    }
    html_section(html, "warnings",
                 findings->items[0]->grade == GRADE_FAIL ? "Other findings" : "Warnings");
    /* Without a cause to read, these are what the reader came for. */
    const bool open = html->report->causes.count == 0;
    size_t shown = 0;
    for (; shown < findings->count && shown < MAX_WARNINGS &&
           (shown == 0 || html->out->size < html->room_end);
         shown++) {
        const struct report_finding *finding = findings->items[shown];
        if (!open) {
            markup(html->out, "<details><summary><b>%s</b> %s</summary>", finding->case_id,
                   finding->message);
        }
        html_findings(html, &(struct report_findings){.items = &finding, .count = 1});
        if (!open) {
            markup(html->out, "</details>\n");
        }
    }
    add_rest(html, findings->count, shown);
    markup(html->out, "</section>\n");
}
