/* pdt-master nodes: logs in to every node and asks what it can do, without one DNS query. */
#include "master/cli/command.h"
#include "master/cli/output.h"
#include "master/fleet/duplicates.h"
#include "master/report/nodes/node_checks.h"

struct roll_call {
    struct options *options;
    struct node_checks roll;
    struct resolver *resolver;
    struct fleet *fleet;
    size_t settled;
};

static void note_installation(struct arena *arena, struct node_check *check,
                              const struct fleet_installation *installation)
{
    static const char *const words[] = {[INSTALL_UNTRIED] = "skipped",
                                        [INSTALL_NEEDLESS] = "current",
                                        [INSTALL_DONE] = "installed",
                                        [INSTALL_FAILED] = "failed"};
    check->install = words[installation->status];
    if (installation->status == INSTALL_FAILED) {
        check->install_note =
            arena_format(arena, "cannot install the agent: %s", installation->failure);
    } else if (installation->status == INSTALL_UNTRIED && check->agent_version != NULL) {
        check->install_note =
            "nothing was installed: the login runs a forced command, or has no sh";
    }
    /* Without an agent the reason would only advise to install one. */
    if (installation->status == INSTALL_FAILED && check->agent_version == NULL) {
        check->reason = check->install_note;
        check->install_note = NULL;
    }
}

static void settle(struct roll_call *call, size_t node, const char *reason)
{
    struct node_check *check = &call->roll.results[node];
    if (reason != NULL) {
        check->reason = arena_string(&call->options->arena, reason);
    }
    if (call->options->fleet.install) {
        note_installation(&call->options->arena, check, fleet_installation(call->fleet, node));
    }
    fleet_release(call->fleet, node);
    if (++call->settled == call->roll.nodes.count) {
        fleet_close(call->fleet);
        resolver_close(call->resolver);
    }
}

static void on_ready(void *context, size_t node, const struct fleet_greeting *greeting)
{
    struct roll_call *call = context;
    const struct fleet_greeting kept = fleet_greeting_copy(&call->options->arena, greeting);
    call->roll.results[node] = (struct node_check){.agent_version = kept.agent_version,
                                                   .identity = kept.identity,
                                                   .clock_offset_ms = greeting->clock_offset_ms,
                                                   .login_ms = greeting->login_ms,
                                                   .daemon = greeting->daemon};
    fleet_probe(call->fleet, node, NULL, NULL, 0);
}

static void on_routes(void *context, size_t node, void *task, const struct proto_routes *routes)
{
    (void)task;
    struct roll_call *call = context;
    call->roll.results[node].probed = true;
    call->roll.results[node].ipv4 = routes->own_ipv4;
    call->roll.results[node].ipv6 = routes->own_ipv6;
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
    call->roll.results =
        arena_array(&call->options->arena, call->roll.nodes.count, sizeof(*call->roll.results));
    call->resolver = resolver_new(&loop);
    call->fleet = fleet_new(&loop, call->resolver, &call->roll.nodes, &call->options->fleet, error);
    if (call->fleet != NULL) {
        fleet_start(call->fleet, &handlers, call);
    } else {
        resolver_close(call->resolver);
    }
    uv_run(&loop, UV_RUN_DEFAULT);
    uv_loop_close(&loop);
    return call->fleet != NULL;
}

static void count_available(struct options *options, struct node_checks *checks)
{
    const size_t count = checks->nodes.count;
    struct contender *nodes = arena_array(&options->arena, count, sizeof(*nodes));
    for (size_t i = 0; i < count; i++) {
        struct node_check *check = &checks->results[i];
        nodes[i] =
            (struct contender){checks->nodes.items[i].name, &check->identity, &check->reason};
    }
    if (!options->count_duplicates) {
        duplicates_mark(&options->arena, nodes, count);
    }
    for (size_t i = 0; i < count; i++) {
        checks->available += checks->results[i].reason == NULL;
    }
}

static enum exit_code check_nodes(struct options *options, struct error *error)
{
    struct roll_call call = {.options = options, .roll.min_nodes = options->min_nodes};
    struct report_style style;
    if (!options_load_nodes(options, &call.roll.nodes, error) || !output_check(options, error) ||
        !call_roll(&call, error)) {
        return EXIT_ERROR;
    }
    count_available(options, &call.roll);
    FILE *out = output_open(options, &style, error);
    if (out == NULL) {
        return EXIT_ERROR;
    }
    node_checks_write(out, &style, &call.roll);
    if (!output_close(out, options, error)) {
        return EXIT_ERROR;
    }
    return node_checks_suffice(&call.roll) ? EXIT_PASS : EXIT_NOT_PERFORMED;
}

const struct command command_nodes = {
    .name = "nodes",
    .usage = "--nodes FILE [OPTION]...\n--local [OPTION]...",
    .summary = "Check the fleet without sending a DNS query",
    .options = "nodes local identity known-hosts accept-new install agent-command ssh-command "
               "stall-timeout min-nodes count-duplicates no-ipv4 no-ipv6 format output",
    .examples = "pdt-master nodes --nodes nodes.txt\n"
                "pdt-master nodes --nodes nodes.txt --accept-new --install\n"
                "pdt-master nodes --nodes nodes.txt --ssh-command 'ssh -J jump.example.net'",
    .run = check_nodes,
};
