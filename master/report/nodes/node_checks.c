#include "master/report/nodes/node_checks.h"

#include <inttypes.h>
#include <jansson.h>
#include <string.h>

#include "common/alloc.h"
#include "master/report/model/json_fields.h"
#include "master/report/text/page.h"

bool node_checks_suffice(const struct node_checks *checks)
{
    return checks->available >= checks->min_nodes;
}

static json_t *describe_node(const struct node *node, const struct node_check *check)
{
    json_t *labels = alloc_check(json_object());
    FOR_EACH (label, node->labels) {
        json_object_set_new(labels, label->key, json_string(label->value));
    }
    json_t *object = alloc_check(json_pack("{ss ss ss* so}", "name", node->name, "status",
                                           check->reason == NULL ? "available" : "unavailable",
                                           "reason", check->reason, "labels", labels));
    if (check->agent_version != NULL) {
        json_object_update_new(
            object, json_pack("{sI ss sb sI}", "login_ms", (json_int_t)check->login_ms,
                              "agent_version", check->agent_version, "daemon", check->daemon,
                              "clock_offset_ms", (json_int_t)check->clock_offset_ms));
    }
    const struct node_identity *identity = &check->identity;
    json_object_update_new(object, json_pack("{ss* ss* ss* ss* ss* ss*}", "way", identity->way,
                                             "host_key", identity->host_key, "peer", identity->peer,
                                             "machine", identity->machine, "install",
                                             check->install, "install_note", check->install_note));
    if (check->probed) {
        json_object_update_new(object,
                               json_pack("{sb sb}", "ipv4", check->ipv4, "ipv6", check->ipv6));
    }
    return object;
}

static void write_json(const struct node_checks *checks, FILE *out)
{
    json_t *nodes = alloc_check(json_array());
    for (size_t i = 0; i < checks->nodes.count; i++) {
        json_array_append_new(nodes, describe_node(&checks->nodes.items[i], &checks->results[i]));
    }
    json_t *document = alloc_check(json_pack(
        "{si s{sI sI sI} sb so}", "format", 1, "criteria", "listed",
        (json_int_t)checks->nodes.count, "available", (json_int_t)checks->available, "min_nodes",
        (json_int_t)checks->min_nodes, "enough", node_checks_suffice(checks), "nodes", nodes));
    fields_write_line(out, document);
    json_decref(document);
}

enum column {
    COLUMN_NAME,
    COLUMN_STATUS,
    COLUMN_LOGIN,
    COLUMN_AGENT,
    COLUMN_IPV4,
    COLUMN_IPV6,
    COLUMN_CLOCK,
    COLUMN_WAY,
    COLUMN_INSTALL,
    COLUMN_COUNT,
};

struct row {
    const char *cells[COLUMN_COUNT];
    const char *reason;
    const char *note;
};

static struct row make_row(struct arena *arena, const struct node *node,
                           const struct node_check *check)
{
    struct row row = {.cells = {node->name, check->reason == NULL ? "available" : "unavailable"},
                      .reason = check->reason,
                      .note = check->install_note};
    row.cells[COLUMN_WAY] = check->identity.way;
    row.cells[COLUMN_INSTALL] = check->install;
    if (check->agent_version != NULL) {
        row.cells[COLUMN_LOGIN] = arena_format(arena, "%" PRIu32 " ms", check->login_ms);
        row.cells[COLUMN_AGENT] =
            arena_format(arena, "%s%s", check->agent_version, check->daemon ? " daemon" : "");
        const int64_t tenths = check->clock_offset_ms / 100;
        row.cells[COLUMN_CLOCK] = arena_format(arena, "%+.1f s", (double)tenths / 10);
    }
    if (check->probed) {
        row.cells[COLUMN_IPV4] = check->ipv4 ? "yes" : "no";
        row.cells[COLUMN_IPV6] = check->ipv6 ? "yes" : "no";
    }
    return row;
}

static void find_column_starts(const struct row *rows, size_t count, size_t starts[COLUMN_COUNT])
{
    for (size_t column = 0; column + 1 < COLUMN_COUNT; column++) {
        size_t widest = 0;
        for (const struct row *row = rows; row < rows + count; row++) {
            const size_t width = row->cells[column] == NULL ? 0 : page_columns(row->cells[column]);
            widest = width > widest ? width : widest;
        }
        starts[column + 1] = starts[column] + (widest > 0 ? widest + 2 : 0);
    }
}

static void put_row(struct page *page, const struct row *row, const size_t *starts, bool heading)
{
    const enum ink status_ink = row->reason == NULL ? INK_GREEN : INK_RED;
    for (size_t column = 0; column < COLUMN_COUNT; column++) {
        if (row->cells[column] == NULL) {
            continue;
        }
        if (column > 0) {
            page_tab(page, starts[column]);
        }
        page_put(page,
                 heading                   ? INK_BOLD
                 : column == COLUMN_STATUS ? status_ink
                                           : INK_PLAIN,
                 row->cells[column]);
    }
    page_end_line(page);
    if (row->reason != NULL) {
        page_wrap(page, 4, INK_PLAIN, row->reason);
    }
    if (row->note != NULL) {
        page_wrap(page, 4, INK_PLAIN, row->note);
    }
}

/* If a column has one value for every node that was reached, removes the column and returns the
 * value. */
static const char *fold_ways(struct row *rows, size_t count)
{
    const char *way = NULL;
    for (size_t i = 1; i < count; i++) {
        const char *its = rows[i].cells[COLUMN_WAY];
        if (way != NULL && its != NULL && strcmp(way, its) != 0) {
            return NULL;
        }
        way = its != NULL ? its : way;
    }
    for (size_t i = 0; i < count; i++) {
        rows[i].cells[COLUMN_WAY] = NULL;
    }
    return way;
}

static void write_table(struct arena *arena, const struct node_checks *checks,
                        const struct report_style *style, FILE *out)
{
    const size_t count = checks->nodes.count + 1;
    struct row *rows = arena_array(arena, count, sizeof(*rows));
    rows[0] =
        (struct row){.cells = {"NODE", "STATUS", "LOGIN", "AGENT", "IPv4", "IPv6", "CLOCK", "WAY"}};
    for (size_t i = 0; i < checks->nodes.count; i++) {
        rows[i + 1] = make_row(arena, &checks->nodes.items[i], &checks->results[i]);
        rows[0].cells[COLUMN_INSTALL] = checks->results[i].install != NULL ? "INSTALL" : NULL;
    }
    const char *only_way = fold_ways(rows, count);
    size_t starts[COLUMN_COUNT] = {0};
    find_column_starts(rows, count, starts);

    struct page page = {.style = *style};
    for (size_t i = 0; i < count; i++) {
        put_row(&page, &rows[i], starts, i == 0);
    }
    page_gap(&page);
    if (only_way != NULL) {
        page_put(&page, INK_PLAIN,
                 arena_format(arena, "Way in, for every node reached: %s.", only_way));
        page_end_line(&page);
    }
    page_put(&page, node_checks_suffice(checks) ? INK_GREEN : INK_RED,
             arena_format(arena,
                          "%zu of %zu available: %s for a campaign, which needs %" PRIu32 ".",
                          checks->available, checks->nodes.count,
                          node_checks_suffice(checks) ? "enough" : "too few", checks->min_nodes));
    page_end_line(&page);
    page_flush(&page, out);
}

void node_checks_write(FILE *out, const struct report_style *style,
                       const struct node_checks *checks)
{
    struct arena arena = {0};
    if (style->format == REPORT_JSON) {
        write_json(checks, out);
    } else {
        write_table(&arena, checks, style, out);
    }
    arena_free(&arena);
}
