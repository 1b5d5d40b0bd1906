#include "master/report/html/cases.h"

#include "master/report/html/exhibits.h"
#include "master/report/markup.h"
#include "master/report/model/wording.h"

enum {
    MAX_PLACES = 16,
    MAX_NAMES = 200,
    /* Past the room, a case still shows this many of its findings, each in a line. */
    BRIEF_FINDINGS = 3,
    BRIEF_NAMES = 4,
};

static void add_term(struct buffer *out, const char *term, const char *text)
{
    if (*text != '\0') {
        markup(out, "<dt>%s<dd>%s", term, text);
    }
}

void html_places(const struct html *html, const struct report_finding *finding)
{
    const struct report *report = html->report;
    for (size_t i = 0; i < finding->places.count && i < MAX_PLACES; i++) {
        const struct report_place *place = &finding->places.items[i];
        if (i == 0) {
            markup(html->out, "<dt>Where");
        }
        markup(html->out, "<dd>%s", wording_place(report, place));
        if (place->nodes.count > 0 && place->nodes.count < finding->nodes.count) {
            markup(html->out, "<span class=\"names\">%s</span>",
                   wording_list(report->arena, &place->nodes, MAX_PLACES));
        }
    }
    if (finding->places.count > MAX_PLACES) {
        markup(html->out, "<dd>and %zu more, on %s in all", finding->places.count - MAX_PLACES,
               wording_count(report->arena, finding->servers.count, "address"));
    }
    add_term(html->out, "Nodes", wording_finding_nodes(html->report, finding, MAX_NAMES));
}

static void add_whole_finding(struct html *html, const struct report_finding *finding)
{
    struct buffer *out = html->out;
    markup(out, "<div class=\"finding %s\"><p class=\"tag\">", html_class(finding->grade));
    html_badge(out, finding->grade, finding->level);
    markup(out, " <code>%s</code></p><p class=\"message\">%s</p><dl>", finding->tag,
           finding->message);
    const struct report_finding *fault = html->report->one_fault;
    if (fault != NULL && fault->where == finding->where && !html->report->quorum_failed) {
        add_term(out, "Where", wording_place(html->report, finding->places.items));
        add_term(out, "", finding->places.count > 1 ? "and the others above" : "");
    } else {
        html_places(html, finding);
    }
    add_term(out, "Expected", finding->expected);
    add_term(out, "Seen", finding->seen);
    if (html_add_exhibit(html, finding)) {
        markup(out, " <a href=\"#exhibit-%zu-%zu\">Evidence&nbsp;%zu</a>", html->number,
               html->exhibit_count, html->exhibit_count);
    }
    add_term(out, "To do", finding->advice);
    if (finding->example.dig != NULL) {
        markup(out, "<dt>Repeat<dd><code class=\"command\">%s</code> on&nbsp;node&nbsp;%s",
               finding->example.dig, finding->example.node);
    }
    markup(out, "</dl></div>\n");
}

static void add_brief_finding(const struct html *html, const struct report_finding *finding)
{
    const struct report *report = html->report;
    markup(html->out, "<p class=\"brief\">");
    html_badge(html->out, finding->grade, finding->level);
    markup(html->out, " %s <code>%s</code>", finding->message, finding->tag);
    if (finding->repeats != NULL && finding->grade > GRADE_NONE) {
        markup(html->out, "<span class=\"names\">as under %s</span>", finding->repeats);
    } else if (finding->servers.count > 0) {
        markup(html->out, "<span class=\"names\">%s",
               wording_list(report->arena, &finding->servers, BRIEF_NAMES));
        if (finding->nodes.count > 0) {
            markup(html->out, ", seen from %s", wording_nodes(report, &finding->nodes));
        }
        markup(html->out, "</span>");
    }
    markup(html->out, "</p>\n");
}

/* `end` is the size of the output at which the room is used up. */
static void add_findings(struct html *html, const struct report_case *result, size_t end)
{
    size_t past_room = 0;
    FOR_EACH (finding, result->findings) {
        const bool roomy = html->out->size + html->exhibits.size < end;
        if (finding->about_quorum && html->report->quorum_failed) {
            continue;
        }
        if (roomy && finding->grade > GRADE_NONE && finding->repeats == NULL) {
            add_whole_finding(html, finding);
        } else if (roomy || past_room++ < BRIEF_FINDINGS) {
            add_brief_finding(html, finding);
        }
    }
    if (past_room > BRIEF_FINDINGS) {
        markup(html->out, "<p class=\"note\">And %zu more, which the JSON report lists.</p>\n",
               past_room - BRIEF_FINDINGS);
    }
}

static void add_title(struct buffer *out, const struct report_case *result)
{
    html_badge(out, result->grade, result->outcome);
    markup(out, " <b>%s</b> <span class=\"title\">%s</span>", result->id, result->title);
}

static void add_case(struct html *html, const struct report_case *result, size_t end)
{
    struct buffer *out = html->out;
    size_t count = 0;
    bool own_fault = false;
    FOR_EACH (finding, result->findings) {
        if (!finding->about_quorum || !html->report->quorum_failed) {
            count++;
            own_fault = own_fault || (finding->grade > GRADE_NONE && finding->repeats == NULL);
        }
    }
    const char *quorum = count < result->findings.count ? "no quorum" : "";
    if (count == 0) {
        markup(out, "<div class=\"case\"><p class=\"heading\">");
        add_title(out, result);
        markup(out, " <small>%s</small></p></div>\n", quorum);
        return;
    }
    markup(out, "<details class=\"case\"%s><summary class=\"heading\">", own_fault ? " open" : "");
    add_title(out, result);
    markup(
        out, " <small>%s%s%s</small></summary>\n", quorum, *quorum != '\0' ? ", " : "",
        wording_count(html->report->arena, count, result->grade > GRADE_PASS ? "finding" : "note"));
    add_findings(html, result, end);
    markup(out, "</details>\n");
}

void html_cases(struct html *html)
{
    if (html->report->cases.count == 0) {
        return;
    }
    html_section(html, "cases", "Cases");
    const size_t end = html->out->size + html->room;
    FOR_EACH (result, html->report->cases) {
        add_case(html, result, end);
    }
    markup(html->out, "</section>\n");
}
