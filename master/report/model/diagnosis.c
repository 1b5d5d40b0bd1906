#include "master/report/model/diagnosis.h"

#include "common/alloc.h"
#include "master/judge/fleet_faults.h"
#include "master/report/model/json_fields.h"
#include "master/report/model/traffic.h"

enum {
    /* Well above the delay of an agent's greeting, which the offset includes. */
    CLOCK_TOLERANCE_MS = 10000,
    /* With fewer, "every server" and "it alone" say nothing. */
    LEAST_ODD_ADDRESSES = 2,
    LEAST_OTHER_NODES = 2,
};

static json_t *with_traffic(json_t *object, const struct traffic *traffic)
{
    const bool timed = traffic->round_trips_us.count > 0;
    json_object_set_new(alloc_check(object), "asked", json_integer((json_int_t)traffic->asked));
    json_object_set_new(object, "lost", json_integer((json_int_t)traffic->lost));
    json_object_set_new(object, "median_us",
                        timed ? json_integer(traffic_percentile_us(traffic, 50)) : json_null());
    json_object_set_new(object, "p95_us",
                        timed ? json_integer(traffic_percentile_us(traffic, 95)) : json_null());
    return object;
}

static json_t *describe_server(const struct traffic_server *server)
{
    json_t *json = with_traffic(
        json_pack("{s:s, s:o, s:b}", "address", address_format(&server->address).text, "names",
                  field_new_texts(&server->names), "delegated", server->delegated),
        &server->traffic);
    json_t *instances = alloc_check(json_array());
    FOR_EACH (instance, server->instances) {
        json_array_append_new(
            instances,
            with_traffic(json_pack("{s:o, s:o}", "nsid", field_new_text((*instance)->nsid), "nodes",
                                   field_new_texts(&(*instance)->nodes)),
                         &(*instance)->traffic));
    }
    json_object_set_new(json, "instances", instances);
    return json;
}

/* A header bit that a resolver on the path would give away. */
struct sign {
    uint16_t flag;
    uint16_t value;
};

/* For one node and address family. */
struct suspicion {
    size_t answered; /* addresses */
    size_t alone;    /* those at which no other node saw the sign */
};

static void weigh_server(const struct traffic_server *server, struct sign sign,
                         struct suspicion *by_node)
{
    size_t odd = 0;
    size_t usual = 0;
    size_t odd_node = 0;
    FOR_EACH (path, server->paths) {
        if (path->soa == NULL) {
            continue;
        }
        by_node[path->node].answered++;
        if ((path->soa->flags & sign.flag) == sign.value) {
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

static bool is_odd_everywhere(struct suspicion suspicion)
{
    return suspicion.alone == suspicion.answered && suspicion.alone >= LEAST_ODD_ADDRESSES;
}

/* Each family is weighed alone, as a middlebox often catches only IPv4. */
static const bool *find_intercepted(struct arena *arena, const struct traffic_table *table,
                                    size_t node_count)
{
    static const struct sign signs[] = {{WIRE_RA, WIRE_RA}, {WIRE_AA, 0}};
    bool *intercepted = arena_array(arena, node_count + 1, sizeof(*intercepted));
    for (size_t i = 0; i < COUNT_OF(signs); i++) {
        struct suspicion *v4 = arena_array(arena, node_count + 1, sizeof(*v4));
        struct suspicion *v6 = arena_array(arena, node_count + 1, sizeof(*v6));
        FOR_EACH (server, *table) {
            weigh_server(*server, signs[i], address_is_v6(&(*server)->address) ? v6 : v4);
        }
        for (size_t node = 0; node < node_count; node++) {
            intercepted[node] |= is_odd_everywhere(v4[node]) || is_odd_everywhere(v6[node]);
        }
    }
    return intercepted;
}

/* Where the master's clock is the one in doubt, the nodes that show it are not to blame. */
static bool has_odd_clock(const struct run_node *node, const struct master_clock *master)
{
    const int64_t offset_ms = node->clock_offset_ms;
    if (master->state != MASTER_CLOCK_RIGHT && (offset_ms < 0) == (master->ahead_ms > 0)) {
        return false;
    }
    return offset_ms > CLOCK_TOLERANCE_MS || offset_ms < -CLOCK_TOLERANCE_MS;
}

static void flag_nodes(json_t *nodes, const struct evidence *evidence, const bool *intercepted)
{
    const struct master_clock master = fleet_faults_master_clock(evidence);
    for (size_t i = 0; i < json_array_size(nodes); i++) {
        json_t *json = json_array_get(nodes, i);
        const struct run_node *node = evidence_node(evidence, field_text(json, "name"));
        if (node == NULL || node->unavailable != NULL) {
            continue;
        }
        json_t *flags = alloc_check(json_array());
        if (intercepted[node - evidence->nodes.items]) {
            json_array_append_new(flags, json_string("intercepted"));
        }
        if (has_odd_clock(node, &master)) {
            json_array_append_new(flags, json_string("clock"));
        }
        json_object_set_new(json, "flags", flags);
    }
}

void diagnosis_add(json_t *report, struct evidence *evidence)
{
    struct arena arena = {0};
    const struct traffic_table table = traffic_by_address(&arena, evidence);
    json_t *servers = alloc_check(json_array());
    FOR_EACH (server, table) {
        json_array_append_new(servers, describe_server(*server));
    }
    json_object_set_new(report, "servers", servers);
    flag_nodes(json_object_get(report, "nodes"), evidence,
               find_intercepted(&arena, &table, evidence->nodes.count));
    arena_free(&arena);
}
