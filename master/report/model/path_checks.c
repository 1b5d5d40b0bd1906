#include "master/report/model/path_checks.h"

#include "master/report/model/sites.h"

enum {
    /* Well above the delay of an agent's greeting, which the offset includes. */
    CLOCK_TOLERANCE_MS = 10000,
    /* A node is flagged only if it saw the flag at this many addresses, and this many other nodes
       did not. */
    LEAST_ODD_ADDRESSES = 2,
    LEAST_OTHER_NODES = 2,
};

static struct report_server describe_server(struct arena *arena, const struct traffic_server *data)
{
    struct report_server server = {
        .address = arena_string(arena, address_format(&data->address).text),
        .names = data->names,
        .delegated = data->delegated,
        .traffic = traffic_summarise(&data->traffic),
    };
    LIST_MOVE(arena, server.names);
    FOR_EACH (each, data->instances) {
        struct report_instance instance = {(*each)->nsid != NULL ? (*each)->nsid : "",
                                           (*each)->nodes, traffic_summarise(&(*each)->traffic)};
        LIST_MOVE(arena, instance.nodes);
        *LIST_PUSH(arena, server.instances) = instance;
    }
    return server;
}

/* A header bit that a resolver on the path would give away. */
struct resolver_flag {
    uint16_t mask;
    uint16_t value;
};

/* For one node and address family. */
struct flag_count {
    size_t answered; /* addresses */
    size_t alone;    /* those at which no other node saw the flag */
};

static void count_flag(const struct traffic_server *server, struct resolver_flag flag,
                       struct flag_count *by_node)
{
    size_t odd = 0;
    size_t usual = 0;
    size_t odd_node = 0;
    FOR_EACH (path, server->paths) {
        if (path->soa == NULL) {
            continue;
        }
        by_node[path->node].answered++;
        if ((path->soa->flags & flag.mask) == flag.value) {
            odd++;
            odd_node = path->node;
        } else {
            usual++;
        }
    }
    if (odd == 1 && usual >= LEAST_OTHER_NODES) {
        by_node[odd_node].alone++;
    }
}

static bool is_odd_everywhere(struct flag_count count)
{
    return count.alone == count.answered && count.alone >= LEAST_ODD_ADDRESSES;
}

/* Each family is counted alone, as a middlebox often catches only IPv4. */
static const bool *find_intercepted(struct arena *arena, const struct traffic_table *table,
                                    size_t node_count)
{
    static const struct resolver_flag flags[] = {{WIRE_RA, WIRE_RA}, {WIRE_AA, 0}};
    bool *intercepted = arena_array(arena, node_count + 1, sizeof(*intercepted));
    for (size_t i = 0; i < COUNT_OF(flags); i++) {
        struct flag_count *v4 = arena_array(arena, node_count + 1, sizeof(*v4));
        struct flag_count *v6 = arena_array(arena, node_count + 1, sizeof(*v6));
        FOR_EACH (server, *table) {
            count_flag(*server, flags[i], address_is_v6(&(*server)->address) ? v6 : v4);
        }
        for (size_t node = 0; node < node_count; node++) {
            intercepted[node] |= is_odd_everywhere(v4[node]) || is_odd_everywhere(v6[node]);
        }
    }
    return intercepted;
}

/* If most nodes disagree with the master's clock, those that differ in that direction are right,
 * and are not flagged. */
static bool has_odd_clock(const struct run_node *node, const struct master_clock *master)
{
    const int64_t offset_ms = node->clock_offset_ms;
    if (master->state != MASTER_CLOCK_RIGHT && (offset_ms < 0) == (master->ahead_ms > 0)) {
        return false;
    }
    return offset_ms > CLOCK_TOLERANCE_MS || offset_ms < -CLOCK_TOLERANCE_MS;
}

void path_checks_add(struct report *report)
{
    struct evidence *evidence = report->evidence;
    struct arena scratch = {0};
    const struct traffic_table table = traffic_by_address(&scratch, evidence);
    FOR_EACH (server, table) {
        *LIST_PUSH(report->arena, report->servers) = describe_server(report->arena, *server);
    }
    sites_add(report, &table);
    const bool *intercepted = find_intercepted(&scratch, &table, evidence->nodes.count);
    FOR_EACH (node, report->nodes) {
        if (node->listed->unavailable == NULL) {
            node->intercepted = intercepted[node->listed - evidence->nodes.items];
            node->clock_off = has_odd_clock(node->listed, &report->master_clock);
        }
    }
    arena_free(&scratch);
}
