/* The sections about the measurement: the verdict and criteria, the nodes, and the run's details.
 */
#include "master/report/html/section.h"
#include "master/report/markup.h"
#include "master/report/model/caveats.h"
#include "master/report/model/wording.h"

enum {
    MAX_LOSSES = 32,
    MAX_QUESTIONS = 16,
    BRIEF_ITEMS = 8,
};

static void add_remarks(const struct html *html, const struct remark_list *remarks, size_t max)
{
    for (size_t i = 0; i < remarks->count && i < max; i++) {
        const struct remark *remark = &remarks->items[i];
        markup(html->out, "<p class=\"remark %s\"><b>%s</b> %s", html_class(remark->grade),
               remark->label, remark->text);
        if (remark->nodes.count > 0) {
            markup(html->out, "<span class=\"names\">%s: %s</span>",
                   phrase_count(html->outline->arena, remark->nodes.count, "node"),
                   phrase_list(html->outline->arena, &remark->nodes, max));
        }
        markup(html->out, "</p>\n");
    }
    if (remarks->count > max) {
        markup(html->out, "<p class=\"note\">And %zu more.</p>\n", remarks->count - max);
    }
}

static void add_criterion(struct buffer *out, const char *title, const char *figure,
                          enum grade grade, const char *state, const char *rule)
{
    markup(out, "<li><span class=\"title\">%s</span> <b>%s</b> ", title, figure);
    html_badge(out, grade, state);
    markup(out, " <small>%s</small>\n", rule);
}

static void add_criteria(struct buffer *out, const struct outline *outline)
{
    struct arena *arena = outline->arena;
    const bool enough = outline->grade != GRADE_NOT_PERFORMED;
    markup(out, "<ul class=\"criteria\">\n");
    add_criterion(out, "Available nodes",
                  arena_format(arena, "%zu of %zu", outline->available, outline->listed),
                  enough ? GRADE_PASS : GRADE_NOT_PERFORMED, enough ? "met" : "not met",
                  arena_format(arena, "at least %zu needed", outline->min_nodes));

    const char *complete_rule =
        arena_format(arena, "with %d%% of queries answered", SPEC_COMPLETE_PERCENT);
    const char *quorum_rule =
        arena_format(arena, "at least %d%% must be complete", SPEC_QUORUM_PERCENT);
    if (outline->quorum_met || outline->quorum_failed) {
        const bool all = outline->complete == outline->available;
        add_criterion(out, "Complete nodes",
                      arena_format(arena, "%zu of %zu", outline->complete, outline->available),
                      all ? GRADE_PASS : GRADE_WARNING, all ? "all" : "not all", complete_rule);
        add_criterion(out, "Quorum", phrase_percent(arena, outline->complete, outline->available),
                      outline->quorum_met ? GRADE_PASS : GRADE_FAIL,
                      outline->quorum_met ? "met" : "not met", quorum_rule);
    } else {
        add_criterion(out, "Complete nodes", "", GRADE_NONE, "not applied", complete_rule);
        add_criterion(out, "Quorum", "", GRADE_NONE, "not applied", quorum_rule);
    }
    markup(out, "</ul>\n");
}

static void add_loss(const struct html *html, size_t max)
{
    const struct outline *outline = html->outline;
    markup(html->out, "<div class=\"remark fail loss\"><b>%s</b>\n", phrase_quorum(outline));
    for (size_t i = 0; i < outline->loss.count && i < max; i++) {
        const struct outline_loss *loss = &outline->loss.items[i];
        markup(html->out, "<dl><dt>Where<dd>%s<dt>Lost<dd>%s<dt>Asking<dd>%s</dl>\n",
               phrase_list(outline->arena, &loss->servers, max), phrase_loss(outline->arena, loss),
               phrase_list(outline->arena, &loss->questions, MAX_QUESTIONS));
    }
    if (outline->loss.count > max) {
        markup(html->out, "<p>And %zu more with less loss.</p>\n", outline->loss.count - max);
    }
    markup(html->out, "</div>\n");
}

static void add_menu(const struct html *html)
{
    const struct outline *outline = html->outline;
    const struct {
        const char *anchor, *title;
        bool present;
    } entries[] = {
        {"cases", "Cases", outline->cases.count > 0},
        {"map", "Map", outline->servers.count > 0 && html->evidence != NULL},
        {"instances", "Instances", outline->servers.count > 0},
        {"nodes", "Nodes", true},
        {"details", "Delegation and run", true},
    };
    markup(html->out, "<nav>");
    for (size_t i = 0; i < COUNT_OF(entries); i++) {
        if (entries[i].present) {
            markup(html->out, "<a href=\"#%s-%zu\">%s</a> ", entries[i].anchor, html->number,
                   entries[i].title);
        }
    }
    markup(html->out, "</nav>\n");
}

void html_verdict(const struct html *html, bool whole)
{
    const struct outline *outline = html->outline;
    markup(html->out,
           "<header class=\"%s\"><p class=\"kicker\">Pre-delegation DNS test · run %zu · %s</p>"
           "<h1><span class=\"verdict\">%s</span> <span class=\"zone\">%s</span></h1>"
           "<p class=\"cause\">%s</p><p class=\"digest\">SHA-256 %s</p></header>\n",
           html_class(outline->grade), outline->run, outline->started_at,
           phrase_capitals(outline->arena, outline->verdict), outline->zone, phrase_cause(outline),
           outline->digest);
    const struct remark_list remarks = remarks_on_verdict(outline);
    add_remarks(html, &remarks, PHRASE_ALL);
    add_criteria(html->out, outline);
    if (outline->grade == GRADE_NOT_PERFORMED) {
        markup(html->out, "<p>%s</p>\n", PHRASE_NOT_PERFORMED);
        const struct remark_list reasons = remarks_on_unavailable(outline);
        add_remarks(html, &reasons, whole ? PHRASE_ALL : BRIEF_ITEMS);
    } else if (outline->quorum_failed) {
        add_loss(html, whole ? MAX_LOSSES : BRIEF_ITEMS);
    } else if (outline->one_fault != NULL) {
        markup(html->out, "<div class=\"remark fail\"><b>%s</b><dl>", PHRASE_ONE_FAULT);
        html_places(html, outline->one_fault);
        markup(html->out, "</dl></div>\n");
    }
    const struct remark_list flags = remarks_on_available(outline);
    add_remarks(html, &flags, whole ? PHRASE_ALL : BRIEF_ITEMS);
    if (whole) {
        add_menu(html);
    }
}

static void add_node(const struct html *html, const struct outline_node *node)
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
    markup(html->out, "<td>%s<td>%s<td>%s\n", node->login,
           phrase_list(html->outline->arena, &node->labels, BRIEF_ITEMS), node->agent_version);
}

void html_nodes(const struct html *html)
{
    const struct outline *outline = html->outline;
    html_section(html, "nodes", "Nodes");
    if (outline->grade != GRADE_NOT_PERFORMED) {
        const struct remark_list reasons = remarks_on_unavailable(outline);
        add_remarks(html, &reasons, PHRASE_ALL);
    }
    markup(html->out,
           "<details><summary>The list of %s</summary><div class=\"scroll\"><table><thead><tr>"
           "<th>Node<th>Status<th>Result<th>Login<th>Labels<th>Agent<tbody>\n",
           phrase_count(outline->arena, outline->nodes.count, "node"));
    FOR_EACH (node, outline->nodes) {
        add_node(html, node);
    }
    markup(html->out, "</table></div></details></section>\n");
}

void html_run_details(const struct html *html)
{
    const struct outline *outline = html->outline;
    const json_t *versions = json_object_get(outline->json, "versions");
    html_section(html, "details", "Delegation and run");
    markup(html->out, "<dl><dt>Delegation<dd><pre>");
    FOR_EACH (record, outline->delegation) {
        markup(html->out, "%s\n", *record);
    }
    markup(html->out,
           "</pre><dt>Subdomain<dd>%s<dt>Measured<dd>%s to %s<dt>Program<dd>pdt-master %s (%s)"
           "<dt>To check<dd><code>pdt-master replay %zu</code> judges the stored answers again"
           "</dl></section>\n",
           member_text(json_object_get(outline->json, "delegation"), "subdomain"),
           outline->started_at, member_text(outline->json, "finished_at"),
           member_text(versions, "master"), member_text(versions, "libraries"), outline->run);
}
