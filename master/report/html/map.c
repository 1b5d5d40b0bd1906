#include "master/report/html/map.h"

#include <string.h>

#include "master/report/markup.h"
#include "master/report/model/node_grid.h"
#include "master/report/model/wording.h"

enum {
    SCREEN_ROWS = 24,
    MERGED_ROWS = 16, /* of which most may have a region's heading too */
    /* More rows are split into panels, which stand side by side where there is room. */
    PANEL_ROWS = 40,
    MAX_LABEL = 8,
    MAX_NAMES = 40,
};

static const uint32_t shade_limits_ms[] = {10, 30, 100, 250};

enum sign {
    SIGN_FAULT,
    SIGN_WIDESPREAD,
    SIGN_WARNING,
    SIGN_SILENCE,
    SIGN_REFUSED,
    SIGN_LOSS,
    SIGN_TCP,
    SIGNS
};

struct drawing {
    struct buffer *out;
    const struct report *report;
    bool used[SIGNS]; /* the legend explains only these */
};

static size_t shade_of(size_t median_us)
{
    size_t shade = 0;
    while (shade < COUNT_OF(shade_limits_ms) && median_us / 1000 >= shade_limits_ms[shade]) {
        shade++;
    }
    return shade;
}

static const char *sign_of_silence(struct drawing *drawing, const struct grid_cell *cell)
{
    const bool refused = cell->traffic.lost == 0;
    drawing->used[refused ? SIGN_REFUSED : SIGN_SILENCE] = true;
    return refused ? "R" : "–";
}

static void add_round_trip(struct drawing *drawing, const struct grid_cell *cell)
{
    if (grid_cell_is_silent(cell)) {
        markup(drawing->out, "%s", sign_of_silence(drawing, cell));
        return;
    }
    const struct report_traffic *traffic = &cell->traffic;
    drawing->used[SIGN_TCP] |= !traffic->timed;
    drawing->used[SIGN_LOSS] |= traffic->lost > 0;
    markup(drawing->out, "%s%s",
           traffic->timed ? wording_ms(drawing->report->arena, traffic->median_us) : "?",
           traffic->lost > 0 ? "*" : "");
}

/* Terse, as there may be 19,200 of them. */
static void add_cell(struct drawing *drawing, const struct grid_cell *cell)
{
    struct buffer *out = drawing->out;
    const struct grid_mark *mark = &cell->mark;
    const bool fails = mark->grade == GRADE_FAIL;
    const char *number =
        mark->cause > 0 ? arena_format(drawing->report->arena, "%zu", mark->cause) : "";
    if (cell->traffic.asked == 0) {
        markup(out, "<td>");
    } else if (fails && !mark->widespread) {
        drawing->used[SIGN_FAULT] = true;
        markup(out, "<td class=e>");
        if (grid_cell_is_silent(cell)) {
            markup(out, "%s ", sign_of_silence(drawing, cell));
        }
        markup(out, "×%s", number);
    } else if (mark->grade > GRADE_PASS) {
        drawing->used[fails ? SIGN_WIDESPREAD : SIGN_WARNING] = true;
        markup(out, "<td class=%s>", fails ? "v" : "w");
        add_round_trip(drawing, cell);
        markup(out, " <small>%s%s</small>", fails ? "×" : "!", number);
    } else if (grid_cell_is_silent(cell)) {
        markup(out, "<td class=s>");
        add_round_trip(drawing, cell);
    } else {
        markup(out, "<td class=t%zu>", shade_of(cell->traffic.median_us));
        add_round_trip(drawing, cell);
    }
}

static const char *first_name(const struct traffic_server *server)
{
    return server->names.count > 0 ? server->names.items[0] : "";
}

static void open_panel(const struct drawing *drawing, const struct node_grid *grid)
{
    markup(drawing->out, "<div class=\"scroll\"><table><thead><tr><th>");
    for (size_t i = 0; i < grid->columns.count; i++) {
        const struct traffic_server *server = grid->columns.items[i];
        const size_t label = strcspn(first_name(server), ".");
        markup(drawing->out, "<th><i>%zu</i>%s<br>%s", i + 1,
               arena_format(drawing->report->arena, "%.*s",
                            label < MAX_LABEL ? (int)label : MAX_LABEL, first_name(server)),
               address_is_v6(&server->address) ? "v6" : "v4");
    }
    markup(drawing->out, "<tbody>\n");
}

static void add_row(struct drawing *drawing, const struct grid_row *row, size_t columns)
{
    if (row->nodes.count == 1) {
        markup(drawing->out, "<tr><th>%s", row->nodes.items[0]);
    } else {
        markup(drawing->out, "<tr><th title=\"%s\">%zu nodes",
               wording_list(drawing->report->arena, &row->nodes, MAX_NAMES), row->nodes.count);
    }
    for (size_t i = 0; i < columns; i++) {
        add_cell(drawing, &row->cells[i]);
    }
    markup(drawing->out, "\n");
}

static void add_panels(struct drawing *drawing, const struct node_grid *grid)
{
    struct buffer *out = drawing->out;
    const size_t panels = (grid->rows.count + PANEL_ROWS - 1) / PANEL_ROWS;
    markup(out, "<div class=\"panels\">");
    open_panel(drawing, grid);
    for (size_t i = 0; i < grid->rows.count; i++) {
        const struct grid_row *row = &grid->rows.items[i];
        const bool tops_panel = i % ((grid->rows.count + panels - 1) / panels) == 0;
        if (tops_panel && i > 0) {
            markup(out, "</table></div>\n");
            open_panel(drawing, grid);
        }
        if (*grid->rows.items[0].region != '\0' &&
            (tops_panel || strcmp(row->region, row[-1].region) != 0)) {
            markup(out, "<tr class=\"region\"><th colspan=\"%zu\">%s\n", grid->columns.count + 1,
                   *row->region != '\0' ? row->region : "no region");
        }
        add_row(drawing, row, grid->columns.count);
    }
    markup(out, "</table></div></div>\n");
}

static void add_legend(const struct drawing *drawing, const struct node_grid *grid)
{
    const bool numbered = drawing->report->causes.count > 1;
    const struct {
        const char *class, *sign, *meaning;
    } signs[SIGNS] = {
        [SIGN_FAULT] = {"e", numbered ? "×1" : "×", numbered ? "cause 1" : "the cause"},
        [SIGN_WIDESPREAD] = {"v", "×", "a cause that shows in most places"},
        [SIGN_WARNING] = {"w", "!", "a warning"},
        [SIGN_SILENCE] = {"s", "–", "no answer"},
        [SIGN_REFUSED] = {"s", "R", "refused by the agent's policy"},
        [SIGN_LOSS] = {"t0", "*", "some loss"},
        [SIGN_TCP] = {"t0", "?", "only TCP"},
    };
    struct buffer *out = drawing->out;
    markup(out, "<p class=\"legend\"><span>Median round trip in ms:");
    for (size_t i = 0; i < COUNT_OF(shade_limits_ms); i++) {
        markup(out, " <b class=\"t%zu\">&lt;%zu</b>", i, (size_t)shade_limits_ms[i]);
    }
    markup(out, " <b class=\"t%zu\">more</b></span>", COUNT_OF(shade_limits_ms));
    for (enum sign sign = 0; sign < SIGNS; sign++) {
        if (drawing->used[sign]) {
            markup(out, " <span><b class=\"%s\">%s</b> %s</span>", signs[sign].class,
                   signs[sign].sign, signs[sign].meaning);
        }
    }
    markup(out, "</p>\n<ol class=\"columns\">");
    FOR_EACH (server, grid->columns) {
        markup(out, "<li>%s %s", first_name(*server), address_format(&(*server)->address).text);
    }
    markup(out, "</ol>\n");
}

void html_map(const struct html *html)
{
    if (html->evidence == NULL || html->report->servers.count == 0) {
        return;
    }
    struct drawing drawing = {.out = html->out, .report = html->report};
    const struct node_grid whole = node_grid_build(html->report, html->evidence);
    const struct node_grid shown = whole.rows.count > SCREEN_ROWS
                                       ? node_grid_merge(html->report->arena, &whole, MERGED_ROWS)
                                       : whole;
    html_section(html, "map", "From each node to each address");
    if (whole.addresses > whole.columns.count) {
        markup(html->out, "<p class=\"note\">The first %zu of %zu addresses.</p>\n",
               whole.columns.count, whole.addresses);
    }
    add_panels(&drawing, &shown);
    add_legend(&drawing, &shown);
    if (shown.rows.count < whole.rows.count) {
        markup(html->out, "<details><summary>A row for each of the %zu nodes</summary>\n",
               whole.rows.count);
        add_panels(&drawing, &whole);
        markup(html->out, "</details>\n");
    }
    markup(html->out, "</section>\n");
}
