#include "master/report/model/node_grid.h"

#include <stdlib.h>
#include <string.h>

#include "common/buffer.h"
#include "master/report/model/extent.h"

struct builder {
    const struct report *report;
    struct node_grid grid;
    struct map by_node;    /* its row's cells */
    struct map by_address; /* its place in the columns */
};

bool grid_cell_is_silent(const struct grid_cell *cell)
{
    return cell->traffic.asked > 0 &&
           cell->traffic.lost + cell->traffic.refused == cell->traffic.asked;
}

static int by_region(const void *a, const void *b)
{
    const struct grid_row *first = a;
    const struct grid_row *second = b;
    const int unlabelled = (*first->region == '\0') - (*second->region == '\0');
    const int rank = unlabelled != 0 ? unlabelled : second->troubled - first->troubled;
    const int regions = rank != 0 ? rank : strcmp(first->region, second->region);
    return regions != 0 ? regions : strcmp(first->nodes.items[0], second->nodes.items[0]);
}

static struct grid_row *add_row(struct arena *arena, struct node_grid *grid, const char *region)
{
    struct grid_row *row = LIST_PUSH(arena, grid->rows);
    *row = (struct grid_row){.region = region,
                             .cells = arena_array(arena, grid->columns.count, sizeof(*row->cells))};
    return row;
}

static void add_nodes(struct builder *builder)
{
    struct arena *arena = builder->report->arena;
    struct node_grid *grid = &builder->grid;
    FOR_EACH (node, builder->report->nodes) {
        if (node->available) {
            struct grid_row *row = add_row(arena, grid, node->region);
            *LIST_PUSH(arena, row->nodes) = node->name;
            map_put(arena, &builder->by_node, node->name, strlen(node->name))->value = row->cells;
        }
    }
}

static struct grid_cell *find_cell(const struct builder *builder, const char *node,
                                   const struct address *address)
{
    struct grid_cell *cells = map_get(&builder->by_node, node, strlen(node));
    struct traffic_server **column = map_get(&builder->by_address, address, sizeof(*address));
    return cells != NULL && column != NULL ? &cells[column - builder->grid.columns.items] : NULL;
}

static void add_traffic(struct builder *builder, const struct evidence *evidence)
{
    FOR_EACH (server, builder->grid.columns) {
        const struct address *address = &(*server)->address;
        map_put(builder->report->arena, &builder->by_address, address, sizeof(*address))->value =
            server;
        FOR_EACH (path, (*server)->paths) {
            struct grid_cell *cell =
                find_cell(builder, evidence->nodes.items[path->node].name, address);
            if (cell != NULL) {
                cell->traffic = traffic_summarise(&path->traffic);
            }
        }
    }
}

static const struct string_list *nodes_at(const struct report_extent *where,
                                          const struct report_place *place)
{
    return where->exact ? &place->nodes : &where->nodes;
}

static bool is_widespread(const struct node_grid *grid, const struct report_extent *where)
{
    size_t cells = 0;
    FOR_EACH (place, where->places) {
        cells += place->addresses.count * nodes_at(where, place)->count;
    }
    size_t delegated = 0;
    FOR_EACH (server, grid->columns) {
        delegated += (*server)->delegated;
    }
    return 2 * cells > grid->rows.count * delegated;
}

static bool outranks(const struct grid_mark *mark, const struct grid_mark *other)
{
    return other->grade == GRADE_NONE ||
           (mark->widespread != other->widespread ? other->widespread : mark->grade > other->grade);
}

static void add_mark(const struct builder *builder, const struct report_extent *where,
                     struct grid_mark mark)
{
    FOR_EACH (place, where->places) {
        FOR_EACH (text, place->addresses) {
            struct address address;
            if (!address_parse(*text, &address)) {
                continue;
            }
            FOR_EACH (node, *nodes_at(where, place)) {
                struct grid_cell *cell = find_cell(builder, *node, &address);
                if (cell != NULL && outranks(&mark, &cell->mark)) {
                    cell->mark = mark;
                }
            }
        }
    }
}

/* A cause's findings are not marked, since they may name sound servers too: one that compares two
 * servers names both. */
static void add_marks(const struct builder *builder)
{
    const struct report *report = builder->report;
    const bool several = report->causes.count > 1;
    struct arena scratch = {0};
    FOR_EACH (cause, report->causes) {
        const struct report_extent where = extent_of(&scratch, &cause->data->place);
        add_mark(builder, &where,
                 (struct grid_mark){cause->grade, several ? cause->number : 0,
                                    several && is_widespread(&builder->grid, &where)});
        arena_free(&scratch);
    }
    FOR_EACH (alike, report->unexplained) {
        FOR_EACH (finding, *alike) {
            const struct report_extent where = extent_of(&scratch, &(*finding)->data->place);
            add_mark(
                builder, &where,
                (struct grid_mark){(*finding)->grade, 0, is_widespread(&builder->grid, &where)});
            arena_free(&scratch);
        }
    }
}

static void sort_rows(struct arena *arena, struct node_grid *grid)
{
    struct map troubled = {0};
    FOR_EACH (row, grid->rows) {
        for (size_t i = 0; i < grid->columns.count; i++) {
            if (row->cells[i].mark.grade != GRADE_NONE && !row->cells[i].mark.widespread) {
                map_put(arena, &troubled, row->region, strlen(row->region))->value = row;
            }
        }
    }
    FOR_EACH (row, grid->rows) {
        row->troubled = map_get(&troubled, row->region, strlen(row->region)) != NULL;
    }
    if (grid->rows.count > 0) {
        qsort(grid->rows.items, grid->rows.count, sizeof(*grid->rows.items), by_region);
    }
}

struct node_grid node_grid_build(const struct report *report, struct evidence *evidence)
{
    struct builder builder = {.report = report,
                              .grid.columns = traffic_by_address(report->arena, evidence)};
    builder.grid.addresses = builder.grid.columns.count;
    if (builder.grid.addresses > DELEGATION_MAX_ADDRESSES) {
        builder.grid.columns.count = DELEGATION_MAX_ADDRESSES;
    }
    add_nodes(&builder);
    add_traffic(&builder, evidence);
    add_marks(&builder);
    sort_rows(report->arena, &builder.grid);
    return builder.grid;
}

struct alike {
    const char *region;
    LIST_OF(const struct grid_row *);
};

struct alike_list {
    LIST_OF(struct alike *);
};

static struct alike_list find_alike(struct arena *arena, const struct node_grid *grid,
                                    bool with_region)
{
    struct alike_list groups = {0};
    struct map index = {0};
    struct buffer key = {0};
    FOR_EACH (row, grid->rows) {
        const char *region = with_region ? row->region : "";
        key.size = 0;
        for (const struct grid_cell *cell = row->cells; cell < row->cells + grid->columns.count;
             cell++) {
            buffer_format(&key, "%d %zu %d %d %d,", (int)cell->mark.grade, cell->mark.cause,
                          cell->traffic.asked > 0, grid_cell_is_silent(cell),
                          cell->traffic.refused > 0);
        }
        buffer_format(&key, " %s", region);
        struct map_entry *slot = map_put(arena, &index, key.data, key.size);
        if (slot->value == NULL) {
            slot->value = *LIST_PUSH(arena, groups) =
                arena_copy(arena, &(struct alike){.region = region}, sizeof(struct alike));
        }
        struct alike *group = slot->value;
        *LIST_PUSH(arena, *group) = row;
    }
    buffer_free(&key);
    return groups;
}

static struct grid_cell merge_cells(struct arena *arena, const struct alike *group, size_t column)
{
    struct traffic sum = {0};
    FOR_EACH (row, *group) {
        const struct report_traffic *traffic = &(*row)->cells[column].traffic;
        sum.asked += traffic->asked;
        sum.lost += traffic->lost;
        sum.refused += traffic->refused;
        if (traffic->timed) {
            *LIST_PUSH(arena, sum.round_trips_us) = (uint32_t)traffic->median_us;
        }
    }
    return (struct grid_cell){traffic_summarise(&sum), group->items[0]->cells[column].mark};
}

struct node_grid node_grid_merge(struct arena *arena, const struct node_grid *grid, size_t max_rows)
{
    struct alike_list groups = find_alike(arena, grid, true);
    if (groups.count > max_rows) {
        groups = find_alike(arena, grid, false);
    }
    struct node_grid merged = {.columns = grid->columns, .addresses = grid->addresses};
    FOR_EACH (group, groups) {
        struct grid_row *row = add_row(arena, &merged, (*group)->region);
        FOR_EACH (part, **group) {
            *LIST_PUSH(arena, row->nodes) = (*part)->nodes.items[0];
        }
        for (size_t column = 0; column < merged.columns.count; column++) {
            row->cells[column] = merge_cells(arena, *group, column);
        }
    }
    return merged;
}
