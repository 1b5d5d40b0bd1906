#include "master/report/html/map.h"

#include <stdlib.h>
#include <string.h>

#include "master/report/markup.h"
#include "master/report/model/traffic.h"
#include "master/report/model/wording.h"

enum {
    MAX_COLUMNS = DELEGATION_MAX_ADDRESSES,
    /* The rows are split into panels, which stand side by side where there is room. */
    LEAST_PANEL_ROWS = 6,
    MOST_PANEL_ROWS = 40,
    MAX_LABEL = 8,
};

static const uint32_t shade_limits_ms[] = {10, 30, 100, 250};

struct cell {
    const struct traffic *traffic; /* NULL where the node did not ask the address */
    enum grade grade;              /* of the worst that shows here */
    size_t cause;                  /* its number, or 0 */
};

struct grid {
    const struct html *html;
    struct traffic_table columns;
    struct map by_address; /* a column's cells, one for each node of the evidence */
    struct cell **cells;   /* likewise, by column */
};

static void fill_columns(struct grid *grid)
{
    struct arena *arena = grid->html->report->arena;
    grid->cells = arena_array(arena, grid->columns.count, sizeof(*grid->cells));
    for (size_t i = 0; i < grid->columns.count; i++) {
        const struct traffic_server *server = grid->columns.items[i];
        grid->cells[i] = arena_array(arena, grid->html->evidence->nodes.count, sizeof(struct cell));
        FOR_EACH (path, server->paths) {
            grid->cells[i][path->node].traffic = &path->traffic;
        }
        map_put(arena, &grid->by_address, &server->address, sizeof(server->address))->value =
            grid->cells[i];
    }
}

static void mark(const struct grid *grid, const struct report_extent *where, enum grade grade,
                 size_t cause)
{
    const struct evidence *evidence = grid->html->evidence;
    FOR_EACH (place, where->places) {
        const struct string_list *nodes = where->exact ? &place->nodes : &where->nodes;
        FOR_EACH (text, place->addresses) {
            struct address address;
            struct cell *column = address_parse(*text, &address)
                                      ? map_get(&grid->by_address, &address, sizeof(address))
                                      : NULL;
            FOR_EACH (name, *nodes) {
                const struct witness *node = column != NULL ? evidence_node(evidence, *name) : NULL;
                struct cell *cell = node != NULL ? &column[node - evidence->nodes.items] : NULL;
                if (cell != NULL && grade > cell->grade) {
                    cell->grade = grade;
                    cell->cause = cause;
                }
            }
        }
    }
}

/* A cause's findings may name sound servers too, as when they compare two; so only the cause marks.
 */
static void mark_faults(const struct grid *grid)
{
    const struct report *report = grid->html->report;
    FOR_EACH (cause, report->causes) {
        mark(grid, &cause->where, cause->grade, report->causes.count > 1 ? cause->number : 0);
    }
    FOR_EACH (finding, report->unexplained) {
        mark(grid, &(*finding)->where, (*finding)->grade, 0);
    }
}

/* Terse, as there may be 19,200 of them. */
static void add_cell(const struct html *html, const struct cell *cell)
{
    const struct traffic *traffic = cell->traffic;
    if (traffic == NULL) {
        markup(html->out, "<td>");
        return;
    }
    const bool silent = traffic->lost == traffic->asked;
    const char *figure = silent ? "–" : "?";
    size_t shade = 0;
    if (traffic->round_trips_us.count > 0) {
        const uint32_t median_us = traffic_percentile_us(traffic, 50);
        while (shade < COUNT_OF(shade_limits_ms) && median_us >= shade_limits_ms[shade] * 1000) {
            shade++;
        }
        figure = wording_ms(html->report->arena, median_us);
    }
    const char *loss = traffic->lost > 0 && !silent ? "*" : "";
    if (cell->grade > GRADE_PASS) {
        const bool fails = cell->grade == GRADE_FAIL;
        markup(html->out, "<td class=%s>%s%s %s", fails ? "e" : "w", figure, loss,
               fails ? "×" : "!");
        if (cell->cause > 0) {
            markup(html->out, "%zu", cell->cause);
        }
    } else if (silent) {
        markup(html->out, "<td class=s>%s", figure);
    } else {
        markup(html->out, "<td class=t%zu>%s%s", shade, figure, loss);
    }
}

static const char *first_name(const struct traffic_server *server)
{
    return server->names.count > 0 ? server->names.items[0] : "";
}

static void open_panel(const struct grid *grid)
{
    struct buffer *out = grid->html->out;
    markup(out, "<div class=\"scroll\"><table><thead><tr><th>");
    for (size_t i = 0; i < grid->columns.count; i++) {
        const struct traffic_server *server = grid->columns.items[i];
        const size_t label = strcspn(first_name(server), ".");
        markup(out, "<th><i>%zu</i>%s<br>%s", i + 1,
               arena_format(grid->html->report->arena, "%.*s",
                            label < MAX_LABEL ? (int)label : MAX_LABEL, first_name(server)),
               address_is_v6(&server->address) ? "v6" : "v4");
    }
    markup(out, "<tbody>\n");
}

static int by_region(const void *a, const void *b)
{
    const struct report_node *first = a;
    const struct report_node *second = b;
    const int unlabelled = (*first->region == '\0') - (*second->region == '\0');
    const int regions = unlabelled != 0 ? unlabelled : strcmp(first->region, second->region);
    return regions != 0 ? regions : strcmp(first->name, second->name);
}

struct rows {
    LIST_OF(struct report_node);
};

static struct rows list_rows(const struct html *html)
{
    struct rows rows = {0};
    FOR_EACH (node, html->report->nodes) {
        if (node->available && evidence_node(html->evidence, node->name) != NULL) {
            *LIST_PUSH(html->report->arena, rows) = *node;
        }
    }
    if (rows.count > 0) {
        qsort(rows.items, rows.count, sizeof(*rows.items), by_region);
    }
    return rows;
}

static void add_row(const struct grid *grid, const struct report_node *node)
{
    const struct html *html = grid->html;
    const ptrdiff_t position =
        evidence_node(html->evidence, node->name) - html->evidence->nodes.items;
    markup(html->out, "<tr><th>%s", node->name);
    for (size_t i = 0; i < grid->columns.count; i++) {
        add_cell(html, &grid->cells[i][position]);
    }
    markup(html->out, "\n");
}

/* An even number of panels of one height. */
static size_t panel_height(size_t rows)
{
    const size_t pair = 2 * (size_t)MOST_PANEL_ROWS;
    const size_t panels = 2 * ((rows + pair - 1) / pair);
    return rows <= 2 * (size_t)LEAST_PANEL_ROWS ? rows : (rows + panels - 1) / panels;
}

static void add_panels(const struct grid *grid, bool narrow)
{
    struct buffer *out = grid->html->out;
    const struct rows rows = list_rows(grid->html);
    const bool regions = rows.count > 0 && *rows.items[0].region != '\0';
    size_t panel_rows = 0;
    markup(out, "<div class=\"panels\">");
    open_panel(grid);
    FOR_EACH (node, rows) {
        const bool new_region = node == rows.items || strcmp(node->region, node[-1].region) != 0;
        if (!narrow && panel_rows == panel_height(rows.count)) {
            markup(out, "</table></div>\n");
            open_panel(grid);
            panel_rows = 0;
        }
        if (regions && (new_region || panel_rows == 0)) {
            markup(out, "<tr class=\"region\"><th colspan=\"%zu\">%s\n", grid->columns.count + 1,
                   *node->region != '\0' ? node->region : "no region");
        }
        add_row(grid, node);
        panel_rows++;
    }
    markup(out, "</table></div></div>\n");
}

static void add_legend(const struct grid *grid)
{
    struct buffer *out = grid->html->out;
    markup(out, "<p class=\"legend\"><span>Median round trip in ms:");
    for (size_t i = 0; i < COUNT_OF(shade_limits_ms); i++) {
        markup(out, " <b class=\"t%zu\">&lt;%zu</b>", i, (size_t)shade_limits_ms[i]);
    }
    const bool numbered = grid->html->report->causes.count > 1;
    markup(
        out,
        " <b class=\"t%zu\">more</b></span> <span><b class=\"e\">%s</b> %s</span> "
        "<span><b class=\"w\">!</b> a warning</span> <span><b class=\"s\">–</b> no answer</span> "
        "<span><b>*</b> some loss</span> <span><b>?</b> only TCP</span></p>\n<ol "
        "class=\"columns\">",
        COUNT_OF(shade_limits_ms), numbered ? "×2" : "×", numbered ? "cause 2" : "the fault");
    FOR_EACH (server, grid->columns) {
        markup(out, "<li>%s %s", first_name(*server), address_format(&(*server)->address).text);
    }
    markup(out, "</ol>\n");
}

void html_map(const struct html *html, bool narrow)
{
    if (html->evidence == NULL || html->report->servers.count == 0) {
        return;
    }
    struct grid grid = {.html = html,
                        .columns = traffic_by_address(html->report->arena, html->evidence)};
    html_section(html, "map", "From each node to each address");
    if (grid.columns.count > MAX_COLUMNS) {
        markup(html->out, "<p class=\"note\">The first %zu of %zu addresses.</p>\n",
               (size_t)MAX_COLUMNS, grid.columns.count);
        grid.columns.count = MAX_COLUMNS;
    }
    fill_columns(&grid);
    mark_faults(&grid);
    add_panels(&grid, narrow);
    add_legend(&grid);
    markup(html->out, "</section>\n");
}
