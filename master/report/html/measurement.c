#include "master/report/html/measurement.h"

#include "master/report/html/verdict.h"
#include "master/report/markup.h"
#include "master/report/model/caveats.h"
#include "master/report/model/wording.h"

enum {
    MAX_LOSSES = 32,
    MAX_QUESTIONS = 16,
    BRIEF_ITEMS = 8,
};

static void add_criterion(struct buffer *out, const char *title, const char *figure,
                          enum grade grade, const char *state, const char *rule)
{
    markup(out, "<li><span class=\"title\">%s</span> <b>%s</b> ", title, figure);
    html_badge(out, grade, state);
    markup(out, " <small>%s</small>\n", rule);
}

static void add_figures(struct buffer *out, const struct report *report)
{
    struct arena *arena = report->arena;
    const bool enough = report->available >= report->min_nodes;
    markup(out, "<ul class=\"criteria\">\n");
    add_criterion(out, "Available nodes",
                  arena_format(arena, "%zu of %zu", report->available, report->listed),
                  enough ? GRADE_PASS : GRADE_NOT_PERFORMED, enough ? "met" : "not met",
                  arena_format(arena, "at least %zu needed", report->min_nodes));

    const char *complete_rule =
        arena_format(arena, "with %d%% of queries answered", SPEC_COMPLETE_PERCENT);
    const char *quorum_rule =
        arena_format(arena, "at least %d%% must be complete", SPEC_QUORUM_PERCENT);
    if (report->quorum_met || report->quorum_failed) {
        const bool all = report->complete == report->available;
        add_criterion(out, "Complete nodes",
                      arena_format(arena, "%zu of %zu", report->complete, report->available),
                      all ? GRADE_PASS : GRADE_WARNING, all ? "all" : "not all", complete_rule);
        add_criterion(out, "Quorum", wording_percent(arena, report->complete, report->available),
                      report->quorum_met ? GRADE_PASS : GRADE_FAIL,
                      report->quorum_met ? "met" : "not met", quorum_rule);
    } else {
        add_criterion(out, "Complete nodes", "", GRADE_NONE, "not applied", complete_rule);
        add_criterion(out, "Quorum", "", GRADE_NONE, "not applied", quorum_rule);
    }
    markup(out, "</ul>\n");
}

static void add_loss(const struct html *html, size_t max)
{
    const struct report *report = html->report;
    markup(html->out, "<details class=\"remark fail loss\"><summary>%s</summary>\n",
           wording_quorum(report));
    for (size_t i = 0; i < report->loss.count && i < max; i++) {
        const struct report_loss *loss = &report->loss.items[i];
        markup(html->out, "<dl><dt>Where<dd>%s<dt>Lost<dd>%s<dt>Asking<dd>%s</dl>\n",
               wording_list(report->arena, &loss->servers, max), wording_loss(report->arena, loss),
               wording_list(report->arena, &loss->questions, MAX_QUESTIONS));
    }
    if (report->loss.count > max) {
        markup(html->out, "<p>And %zu more with less loss.</p>\n", report->loss.count - max);
    }
    markup(html->out, "</details>\n");
}

void html_criteria(const struct html *html, bool whole)
{
    const struct report *report = html->report;
    add_figures(html->out, report);
    if (report->grade == GRADE_NOT_PERFORMED) {
        markup(html->out, "<p>%s</p>\n", wording_not_performed(report));
        const struct caveat_list reasons = caveats_on_unavailable(report);
        html_caveats(html, &reasons, whole ? WORDING_ALL : BRIEF_ITEMS);
    } else if (report->quorum_failed) {
        add_loss(html, whole ? MAX_LOSSES : BRIEF_ITEMS);
    }
    const struct caveat_list flags = caveats_on_available(report);
    html_caveats(html, &flags, whole ? WORDING_ALL : BRIEF_ITEMS);
    const char *sample = whole ? wording_sample(report) : NULL;
    if (sample != NULL) {
        markup(html->out, "<p>%s.</p>\n", sample);
    }
}

static void add_node(const struct html *html, const struct report_node *node)
{
    markup(html->out, "<tr><th>%s<td>", node->name);
    html_badge(html->out,
               node->complete    ? GRADE_PASS
               : node->available ? GRADE_WARNING
                                 : GRADE_NOT_PERFORMED,
               node->status);
    if (node->available) {
        markup(html->out, "<td>%zu of %zu answered%s%s", node->answered, node->asked,
               node->intercepted ? "; looks intercepted" : "",
               node->clock_off ? "; its clock is off" : "");
    } else {
        markup(html->out, "<td>%s", node->reason);
    }
    markup(html->out, "<td>%s<span class=\"names\">%s</span><td>%s<td>%s\n", node->login,
           node->host_key, wording_list(html->report->arena, &node->labels, BRIEF_ITEMS),
           node->agent_version);
}

void html_nodes(const struct html *html)
{
    const struct report *report = html->report;
    html_section(html, "nodes", "Nodes");
    if (report->grade != GRADE_NOT_PERFORMED) {
        const struct caveat_list reasons = caveats_on_unavailable(report);
        html_caveats(html, &reasons, WORDING_ALL);
    }
    markup(html->out,
           "<details><summary>The list of %s</summary><div class=\"scroll\"><table><thead><tr>"
           "<th>Node<th>Status<th>Result<th>Login<th>Labels<th>Agent<tbody>\n",
           wording_count(report->arena, report->nodes.count, "node"));
    FOR_EACH (node, report->nodes) {
        add_node(html, node);
    }
    markup(html->out, "</table></div></details></section>\n");
}

void html_whole_zone(const struct html *html)
{
    const struct facts facts = wording_whole_zone(html->report);
    if (facts.count == 0) {
        return;
    }
    html_section(html, "whole-zone", "The whole zone");
    markup(html->out, "<dl>");
    FOR_EACH (fact, facts) {
        html_term(html->out, fact->label, fact->text);
    }
    markup(html->out, "</dl></section>\n");
}

void html_run_details(const struct html *html)
{
    const struct report *report = html->report;
    html_section(html, "details", "Delegation and run");
    markup(html->out, "<dl><dt>Delegation<dd>%s<pre>", wording_parent(report));
    FOR_EACH (record, report->delegation) {
        markup(html->out, "%s\n", *record);
    }
    markup(html->out,
           "</pre><dt>Subdomain<dd>%s<dt>Measured<dd>%s to %s<dt>Program<dd>pdt-master %s (%s)",
           report->evidence->settings.subdomain, report->started_at, report->finished_at,
           report->evidence->master_version, report->evidence->libraries);
    if (report->run > 0) {
        markup(html->out,
               "<dt>To check<dd><code>pdt-master replay %zu</code> judges the stored answers again",
               report->run);
    }
    markup(html->out, "</dl></section>\n");
}
