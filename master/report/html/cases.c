#include "master/report/html/cases.h"

#include "master/report/html/findings.h"
#include "master/report/markup.h"
#include "master/report/model/wording.h"

enum { MAX_LINKS = 8 };

static void add_links(const struct html *html, const struct report_case *result)
{
    const struct report *report = html->report;
    size_t links = 0;
    FOR_EACH (cause, report->causes) {
        bool bears = false;
        FOR_EACH (finding, result->findings) {
            bears = bears || finding->cause == cause->number;
        }
        if (bears && cause->number <= HTML_MAX_CAUSES && links++ < MAX_LINKS) {
            markup(html->out, " <a href=\"#cause-%zu-%zu\">cause&nbsp;%zu</a>", html->number,
                   cause->number, cause->number);
        }
    }
    bool warned = false;
    FOR_EACH (finding, result->findings) {
        warned = warned || (finding->cause == 0 && finding->grade > GRADE_NONE);
    }
    if (warned) {
        markup(html->out, " <a href=\"#warnings-%zu\">warnings</a>", html->number);
    }
}

static void add_heading(const struct html *html, const struct report_case *result)
{
    html_badge(html->out, result->grade, result->outcome);
    markup(html->out, " <b>%s</b> <span class=\"title\">%s</span>", result->id, result->title);
    add_links(html, result);
}

static void add_case(const struct html *html, const struct report_case *result)
{
    struct buffer *out = html->out;
    struct report_findings notes = {0};
    FOR_EACH (finding, result->findings) {
        if (finding->cause == 0 && finding->grade == GRADE_NONE) {
            *LIST_PUSH(html->report->arena, notes) = finding;
        }
    }
    if (notes.count == 0) {
        markup(out, "<div class=\"case\"><p class=\"heading\">");
        add_heading(html, result);
        markup(out, "</p></div>\n");
        return;
    }
    markup(out, "<details class=\"case\"><summary class=\"heading\">");
    add_heading(html, result);
    markup(out, " <small>%s</small></summary>\n",
           wording_count(html->report->arena, notes.count, "note"));
    html_findings(html, &notes);
    markup(out, "</details>\n");
}

void html_cases(const struct html *html)
{
    if (html->report->cases.count == 0) {
        return;
    }
    html_section(html, "cases", "Cases");
    FOR_EACH (result, html->report->cases) {
        add_case(html, result);
    }
    markup(html->out, "</section>\n");
}
