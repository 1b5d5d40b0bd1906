#include "master/report/html/findings.h"

#include "master/report/html/responses.h"
#include "master/report/markup.h"
#include "master/report/model/location.h"
#include "master/report/model/wording.h"

enum {
    MAX_PLACES = 16,
    MAX_NAMES = 12, /* the map shows them all */
    /* Once the page has reached its size limit, each list still shows this many findings, one line
       each. */
    BRIEF_FINDINGS = 3,
    BRIEF_NAMES = 4,
};

void html_where(const struct html *html, const struct place *where, const struct string_list *lines)
{
    for (size_t i = 0; i < lines->count && i < MAX_PLACES; i++) {
        if (i == 0) {
            markup(html->out, "<dt>Where");
        }
        markup(html->out, "<dd>%s", lines->items[i]);
    }
    if (lines->count > MAX_PLACES) {
        markup(html->out, "<dd>and %zu more, on %s in all", lines->count - MAX_PLACES,
               wording_count(html->report->arena, where->servers.count, "address"));
    }
    html_term(html->out, "Nodes", location_nodes(html->report, where, MAX_NAMES));
}

void html_example(const struct html *html, const struct place *where, const struct example *example)
{
    if (example != NULL) {
        markup(html->out, "<dt>Repeat<dd><code class=\"command\">%s</code> <small>%s</small>",
               question_dig(html->report->arena, &example->question, &example->address),
               wording_example_node(html->report, where, example));
    }
}

static void add_whole(const struct html *html, const struct report_finding *finding)
{
    struct buffer *out = html->out;
    markup(out, "<div class=\"finding %s\"><p class=\"tag\">", html_class(finding->grade));
    html_badge(out, finding->grade, wording_level(finding));
    markup(out, " <b>%s</b> <code>%s</code></p><p class=\"message\">%s</p><dl>", finding->case_id,
           wording_tag(finding), finding->data->message);
    const struct string_list places =
        location_instances(html->report, &finding->data->place, MAX_PLACES, false);
    html_where(html, &finding->data->place, &places);
    html_term(out, "Expected", finding->data->expected);
    html_term(out, "Seen", wording_seen(finding));
    html_term(out, "To do", finding->advice);
    html_example(html, &finding->data->place, finding->data->example);
    markup(out, "</dl>");
    html_responses(html, finding);
    markup(out, "</div>\n");
}

static void add_brief(const struct html *html, const struct report_finding *finding)
{
    const struct place *where = &finding->data->place;
    markup(html->out, "<p class=\"brief\">");
    html_badge(html->out, finding->grade, wording_level(finding));
    markup(html->out, " %s <code>%s</code>", finding->data->message, wording_tag(finding));
    if (where->servers.count > 0) {
        const struct string_list servers =
            named_server_labels(html->report->arena, &where->servers);
        markup(html->out, "<span class=\"names\">%s",
               wording_list(html->report->arena, &servers, BRIEF_NAMES));
        if (where->nodes.count > 0) {
            markup(html->out, ", seen from %s",
                   location_node_count(html->report, where->nodes.count));
        }
        markup(html->out, "</span>");
    }
    markup(html->out, "</p>\n");
}

void html_findings(const struct html *html, const struct report_findings *findings)
{
    size_t past_room = 0;
    FOR_EACH (finding, *findings) {
        const bool roomy = html->out->size < html->room_end;
        if (roomy && (*finding)->grade > GRADE_NONE) {
            add_whole(html, *finding);
        } else if (roomy || past_room++ < BRIEF_FINDINGS) {
            add_brief(html, *finding);
        }
    }
    if (past_room > BRIEF_FINDINGS) {
        markup(html->out, "<p class=\"note\">And %zu more, which the JSON report lists.</p>\n",
               past_room - BRIEF_FINDINGS);
    }
}
