#include "master/report/html/index.h"

#include "master/report/html/section.h"
#include "master/report/markup.h"
#include "master/report/model/wording.h"

enum {
    MAX_COLUMNS = 10, /* the further causes share one */
    MAX_ZONES = 60,
    MAX_PLACES = 16,
};

struct mark {
    size_t cause; /* its number, from 1 */
    enum grade grade;
};

struct marks {
    LIST_OF(struct mark);
};

static void add_cause(struct buffer *out, struct arena *arena, const struct summary *summary,
                      const struct shared_cause *cause, const char *number)
{
    markup(out, "<div class=\"cause %s\"><h3>%s%s</h3><dl>", html_class(cause->grade), number,
           cause->summary);
    html_term(out, cause->zones.count > 1 ? "Zones" : "Zone",
              shared_cause_zones(arena, cause, summary->rows.count, MAX_ZONES));
    html_term(out, "Where", shared_cause_where(arena, cause, MAX_PLACES));
    if (*cause->fix != '\0') {
        markup(out, "<dt>Fix<dd class=\"fix\">%s", cause->fix);
    }
    html_term(out, "Who", cause->who);
    markup(out, "</dl></div>\n");
}

static void add_causes(struct buffer *out, struct arena *arena, const struct summary *summary,
                       const struct shared_causes *causes, const char *title)
{
    if (causes->count == 0) {
        return;
    }
    markup(out, "<h2>%s%s</h2><div class=\"shared\">\n", title, causes->count > 1 ? "s" : "");
    for (size_t i = 0; i < causes->count && i < HTML_MAX_CAUSES; i++) {
        add_cause(out, arena, summary, &causes->items[i],
                  causes == &summary->causes ? arena_format(arena, "%zu. ", i + 1) : "");
    }
    markup(out, "</div>\n");
    if (causes->count > HTML_MAX_CAUSES) {
        markup(out, "<p class=\"note\">And %zu more, which the zones' own reports have.</p>\n",
               causes->count - HTML_MAX_CAUSES);
    }
}

/* For each row, in the order of the causes. */
static const struct marks *list_marks(struct arena *arena, const struct summary *summary)
{
    struct marks *marks = arena_array(arena, summary->rows.count + 1, sizeof(*marks));
    FOR_EACH (cause, summary->causes) {
        FOR_EACH (member, cause->members) {
            *LIST_PUSH(arena, marks[member->row]) =
                (struct mark){(size_t)(cause - summary->causes.items) + 1, member->grade};
        }
    }
    return marks;
}

static void add_marks(struct buffer *out, const struct marks *marks, size_t causes)
{
    size_t next = 0;
    for (size_t column = 1; column <= causes && column <= MAX_COLUMNS; column++) {
        markup(out, "<td class=\"mark\">");
        for (; next < marks->count && (marks->items[next].cause == column || column == MAX_COLUMNS);
             next++) {
            markup(out, "<b class=\"%s\">%zu</b> ", html_class(marks->items[next].grade),
                   marks->items[next].cause);
        }
    }
}

/* Of what a file's name may have, only '%' means something else in a link. */
static void add_file_link(struct buffer *out, const struct summary_row *row)
{
    markup(out, "<a href=\"");
    for (const char *at = row->file; *at != '\0'; at++) {
        markup(out, "%s", *at == '%' ? "%25" : (const char[]){*at, '\0'});
    }
    markup(out, "\">%s</a>", row->zone);
}

static void add_row(struct buffer *out, const struct summary *summary, size_t position,
                    const struct marks *marks)
{
    const struct summary_row *row = &summary->rows.items[position];
    markup(out, "<tr><td>");
    html_badge(out, row->grade, row->verdict);
    markup(out, "<th>");
    if (row->file != NULL) {
        add_file_link(out, row);
    } else if (row->end > row->start) {
        markup(out, "<a href=\"#zone-%zu\">%s</a>", position + 1, row->zone);
    } else {
        markup(out, "%s", row->zone);
    }
    add_marks(out, marks, summary->causes.count);
    markup(out, "<td class=\"number\">%zu of %zu<td class=\"number\">%zu<td class=\"digest\">%s\n",
           row->available, row->listed, row->run, row->digest);
}

static void add_grid(struct buffer *out, struct arena *arena, const struct summary *summary)
{
    const size_t causes = summary->causes.count;
    markup(out, "<h2>Zones%s</h2><table class=\"grid\"><thead><tr><th>Verdict<th>Zone",
           causes > 0 ? " and their causes" : "");
    for (size_t column = 1; column <= causes && column <= MAX_COLUMNS; column++) {
        markup(out, "<th class=\"mark\">%zu%s", column,
               column == MAX_COLUMNS && causes > column ? "+" : "");
    }
    markup(out, "<th class=\"number\">Nodes<th class=\"number\">Run<th>Digest<tbody>\n");
    const struct marks *marks = list_marks(arena, summary);
    const size_t *order = summary_order(arena, summary);
    bool all_linked = true;
    for (size_t i = 0; i < summary->rows.count; i++) {
        const struct summary_row *row = &summary->rows.items[order[i]];
        add_row(out, summary, order[i], &marks[order[i]]);
        all_linked &= row->file != NULL || row->end > row->start;
    }
    markup(out, "</table>\n");
    if (!all_linked) {
        markup(out, "<p class=\"note\">For a zone without a link: "
                    "<code>pdt-master report RUN --format html</code></p>\n");
    }
}

void html_index(struct buffer *out, struct arena *arena, const struct summary *summary)
{
    markup(out, "<section id=\"index\"><p class=\"kicker\">Campaign</p><h1>%s</h1>\n",
           summary_tally(arena, summary));
    FOR_EACH (remark, summary->remarks) {
        markup(out, "<p class=\"remark %s\"><b>%s</b> %s</p>\n", html_class((*remark)->grade),
               (*remark)->label, summary_remark_text(arena, summary, *remark, MAX_ZONES));
    }
    add_causes(out, arena, summary, &summary->causes, "Cause");
    add_grid(out, arena, summary);
    add_causes(out, arena, summary, &summary->warnings, "Warning");
    markup(out, "</section>\n");
}
