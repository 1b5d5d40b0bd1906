/* What each available node saw at each address: how fast it answered, and which fault shows. */
#pragma once

#include "master/report/model/model.h"
#include "master/report/model/traffic.h"

/* The fault that stands for all that show in a cell. */
struct grid_mark {
    enum grade grade; /* GRADE_NONE where there is no fault */
    size_t cause;     /* its number, where the report has several; otherwise 0 */
    bool widespread;  /* it is in most cells, so a cell shows a more local fault instead */
};

struct grid_cell {
    struct report_traffic traffic; /* without its p95 */
    struct grid_mark mark;
};

struct grid_row {
    const char *region;
    struct string_list nodes;
    struct grid_cell *cells; /* one for each column */
    bool troubled;           /* its region has a mark that is not widespread */
};

struct node_grid {
    struct traffic_table columns; /* the first DELEGATION_MAX_ADDRESSES of `addresses` */
    size_t addresses;
    struct {
        LIST_OF(struct grid_row);
    } rows; /* by region, the troubled first, and then by name */
};

/* A row for each node. */
struct node_grid node_grid_build(const struct report *report, struct evidence *evidence);
/* One row for the nodes that have the same marks and silences, with the median of their medians.
 * Regions stay apart unless that takes more than `max_rows`. */
struct node_grid node_grid_merge(struct arena *arena, const struct node_grid *grid,
                                 size_t max_rows);
bool grid_cell_is_silent(const struct grid_cell *cell);
