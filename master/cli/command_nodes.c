/* pdt-master nodes: logs in to every node and asks what it can do, without one DNS query. */
#include <inttypes.h>
#include <jansson.h>

#include "common/alloc.h"
#include "master/cli/command.h"
#include "master/cli/output.h"
#include "master/report/page.h"

struct node_check {
    const char *agent_version; /* NULL unless it greeted */
    int64_t clock_offset_ms;
    uint32_t login_ms;
    bool daemon;
    bool probed;
    bool ipv4;
    bool ipv6;
    const char *reason; /* NULL if it is available */
};

struct roll_call {
    struct options *options;
    struct node_list nodes;
    struct node_check *checks;
    struct resolver *resolver;
    struct fleet *fleet;
    size_t settled;
    size_t available;
};

static void settle(struct roll_call *call, size_t node, const char *reason)
{
    if (reason == NULL) {
        call->available++;
    } else {
        call->checks[node].reason = arena_string(&call->options->arena, reason);
    }
    fleet_release(call->fleet, node);
    if (++call->settled == call->nodes.count) {
        fleet_close(call->fleet);
        resolver_close(call->resolver);
    }
}

static void on_ready(void *context, size_t node, const struct fleet_greeting *greeting)
{
    struct roll_call *call = context;
    call->checks[node] = (struct node_check){
        .agent_version = arena_string(&call->options->arena, greeting->agent_version),
        .clock_offset_ms = greeting->clock_offset_ms,
        .login_ms = greeting->login_ms,
        .daemon = greeting->daemon};
    fleet_probe(call->fleet, node, NULL, NULL, 0);
}

static void on_routes(void *context, size_t node, void *task, const struct proto_routes *routes)
{
    (void)task;
    struct roll_call *call = context;
    call->checks[node].probed = true;
    call->checks[node].ipv4 = routes->own_ipv4;
    call->checks[node].ipv6 = routes->own_ipv6;
    if (!routes->own_ipv4 && !call->options->no_ipv4) {
        settle(call, node, "no IPv4 address: give the node one, or test with --no-ipv4");
    } else if (!routes->own_ipv6 && !call->options->no_ipv6) {
        settle(call, node, "no IPv6 address: give the node one, or test with --no-ipv6");
    } else {
        settle(call, node, NULL);
    }
}

static void on_lost(void *context, size_t node, const char *reason)
{
    settle(context, node, reason);
}

static bool call_roll(struct roll_call *call, struct error *error)
{
    static const struct fleet_handlers handlers = {
        .ready = on_ready, .routes = on_routes, .lost = on_lost};
    uv_loop_t loop;
    const int status = uv_loop_init(&loop);
    if (status != 0) {
        return error_set(error, "cannot start the event loop: %s", uv_strerror(status));
    }
    call->checks = arena_array(&call->options->arena, call->nodes.count, sizeof(*call->checks));
    call->resolver = resolver_new(&loop);
    call->fleet = fleet_new(&loop, call->resolver, &call->nodes, &call->options->fleet, error);
    if (call->fleet != NULL) {
        fleet_start(call->fleet, &handlers, call);
    } else {
        resolver_close(call->resolver);
    }
    uv_run(&loop, UV_RUN_DEFAULT);
    uv_loop_close(&loop);
    return call->fleet != NULL;
}

static bool has_enough(const struct roll_call *call)
{
    return call->available >= call->options->min_nodes;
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
    if (check->probed) {
        json_object_update_new(object,
                               json_pack("{sb sb}", "ipv4", check->ipv4, "ipv6", check->ipv6));
    }
    return object;
}

static void write_json(const struct roll_call *call, FILE *out)
{
    json_t *nodes = alloc_check(json_array());
    for (size_t i = 0; i < call->nodes.count; i++) {
        json_array_append_new(nodes, describe_node(&call->nodes.items[i], &call->checks[i]));
    }
    json_t *document = alloc_check(json_pack(
        "{si s{sI sI sI} sb so}", "format", 1, "criteria", "listed", (json_int_t)call->nodes.count,
        "available", (json_int_t)call->available, "min_nodes", (json_int_t)call->options->min_nodes,
        "enough", has_enough(call), "nodes", nodes));
    json_dumpf(document, out, JSON_COMPACT);
    fputc('\n', out);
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
    COLUMN_COUNT,
};

struct row {
    const char *cells[COLUMN_COUNT];
    const char *reason;
};

static struct row make_row(struct arena *arena, const struct node *node,
                           const struct node_check *check)
{
    struct row row = {.cells = {node->name, check->reason == NULL ? "available" : "unavailable"},
                      .reason = check->reason};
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
        starts[column + 1] = starts[column] + widest + 2;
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
}

static void write_table(const struct roll_call *call, const struct report_style *style, FILE *out)
{
    struct arena *arena = &call->options->arena;
    const size_t count = call->nodes.count + 1;
    struct row *rows = arena_array(arena, count, sizeof(*rows));
    rows[0] = (struct row){.cells = {"NODE", "STATUS", "LOGIN", "AGENT", "IPv4", "IPv6", "CLOCK"}};
    for (size_t i = 0; i < call->nodes.count; i++) {
        rows[i + 1] = make_row(arena, &call->nodes.items[i], &call->checks[i]);
    }
    size_t starts[COLUMN_COUNT] = {0};
    find_column_starts(rows, count, starts);

    struct page page = {.style = *style};
    for (size_t i = 0; i < count; i++) {
        put_row(&page, &rows[i], starts, i == 0);
    }
    page_gap(&page);
    page_put(&page, has_enough(call) ? INK_GREEN : INK_RED,
             arena_format(arena,
                          "%zu of %zu available: %s for a campaign, which needs %" PRIu32 ".",
                          call->available, call->nodes.count,
                          has_enough(call) ? "enough" : "too few", call->options->min_nodes));
    page_end_line(&page);
    page_flush(&page, out);
}

static enum exit_code check_nodes(struct options *options, struct error *error)
{
    struct roll_call call = {.options = options};
    struct report_style style;
    if (!options_load_nodes(options, &call.nodes, error) || !call_roll(&call, error)) {
        return EXIT_ERROR;
    }
    FILE *out = output_open(options, &style, error);
    if (out == NULL) {
        return EXIT_ERROR;
    }
    if (options->format == REPORT_JSON) {
        write_json(&call, out);
    } else {
        write_table(&call, &style, out);
    }
    if (!output_close(out, options, error)) {
        return EXIT_ERROR;
    }
    return has_enough(&call) ? EXIT_PASS : EXIT_NOT_PERFORMED;
}

const struct command command_nodes = {
    .name = "nodes",
    .usage = "--nodes FILE [OPTION]...\n--local [OPTION]...",
    .summary = "Check the fleet without sending a DNS query",
    .options = "nodes local identity known-hosts accept-new agent-command ssh-command "
               "stall-timeout min-nodes no-ipv4 no-ipv6 format output",
    .examples = "pdt-master nodes --nodes nodes.txt\n"
                "pdt-master nodes --nodes nodes.txt --accept-new\n"
                "pdt-master nodes --nodes nodes.txt --ssh-command 'ssh -J jump.example.net'",
    .run = check_nodes,
};
