#include "master/campaign/watch/collect.h"

#include <stdlib.h>

#include "common/alloc.h"
#include "common/clock.h"
#include "master/campaign/ramp.h"

enum {
    /* However short the rounds, a node that refuses a login is not asked more often. */
    REJOIN_PAUSE_MS = 1000,
    /* A node has the time of two queries, and of one more for each so many that it is asked. */
    QUERIES_AT_ONCE = 64,
    BUDGET_SLACK_MS = 5000,
    /* For how long after the last greeting the first round waits, with enough nodes and without. */
    SHORT_WAIT_MS = 3000,
    LONG_WAIT_MS = 45000,
};

static const char logging_in[] = "its login has not finished";

struct member {
    struct arena arena; /* for the greeting, or for the reason */
    struct fleet_greeting greeting;
    int64_t epoch_ms; /* the master's, at the greeting */
    const char *lost; /* why it has no session, or NULL */
    uint64_t tried_ms;
    size_t open; /* zones of this round */
};

struct watch_collector {
    struct fleet *fleet;
    struct member *members;
    size_t node_count;
    void (*done)(void *context);
    void *context;
    uint64_t greeted_ms; /* when a node last did, or the fleet started */
    size_t open;         /* nodes that have not finished the round */
    struct zone_measurement *inquiries;
    size_t zone_count;
    size_t query_count; /* of all zones */
    struct arena arena; /* for this round's ramp */
    struct ramp ramp;
};

static void close_one(struct watch_collector *collector)
{
    if (--collector->open == 0) {
        collector->done(collector->context);
    }
}

/* This changes when the master's clock is set. */
static int64_t epoch_ms(void)
{
    return clock_now_ms() - (int64_t)clock_steady_ms();
}

static void set_unavailable(const struct zone_measurement *measurement, size_t node,
                            const char *reason)
{
    measurement->evidence->nodes.items[node].unavailable =
        evidence_add_text(measurement->evidence, reason);
}

static void finish_zone(struct watch_collector *collector, size_t node)
{
    if (--collector->members[node].open == 0) {
        close_one(collector);
    }
}

void watch_collect_tick(struct watch_collector *collector)
{
    size_t node = 0;
    while (ramp_next(&collector->ramp, clock_steady_ms(), &node)) {
        const struct member *member = &collector->members[node];
        for (size_t zone = 0; member->lost == NULL && zone < collector->zone_count; zone++) {
            struct zone_measurement *measurement = &collector->inquiries[zone];
            fleet_probe(collector->fleet, node, measurement, measurement->addresses.items,
                        measurement->addresses.count);
        }
    }
}

static void on_ready(void *context, size_t node, const struct fleet_greeting *greeting)
{
    struct watch_collector *collector = context;
    struct member *member = &collector->members[node];
    arena_free(&member->arena);
    member->greeting = fleet_greeting_copy(&member->arena, greeting);
    member->epoch_ms = epoch_ms();
    member->lost = NULL;
    collector->greeted_ms = clock_steady_ms();
}

static void on_routes(void *context, size_t node, void *task, const struct proto_routes *routes)
{
    struct watch_collector *collector = context;
    const struct zone_measurement *measurement = task;
    const struct wants *wants = &measurement->first_round;
    const char *unavailable = measurement_check_routes(measurement, routes);
    if (unavailable != NULL) {
        set_unavailable(measurement, node, unavailable);
    }
    if (unavailable != NULL || wants->queries.count == 0) {
        finish_zone(collector, node);
        return;
    }
    run_node_add_exchanges(&measurement->evidence->nodes.items[node], wants->queries.items,
                           wants->queries.count, 1);
    struct proto_query *batch = alloc_array(wants->queries.count, sizeof(*batch));
    for (size_t i = 0; i < wants->queries.count; i++) {
        batch[i] = measurement_request(measurement, wants->queries.items[i]);
    }
    const uint32_t timeout_ms = measurement->evidence->settings.query_timeout_ms;
    fleet_ask(collector->fleet, node, task, batch, wants->queries.count, timeout_ms,
              BUDGET_SLACK_MS + timeout_ms * (2 + collector->query_count / QUERIES_AT_ONCE));
    free(batch);
}

static void on_result(void *context, size_t node, void *task, size_t index,
                      const struct proto_result *result)
{
    struct watch_collector *collector = context;
    const struct zone_measurement *measurement = task;
    measurement_record(measurement, node, measurement->first_round.queries.items[index], result);
    ramp_count_result(&collector->ramp, node);
    watch_collect_tick(collector);
}

static void on_answered(void *context, size_t node, void *task)
{
    (void)task;
    finish_zone(context, node);
}

static void on_lost(void *context, size_t node, const char *reason)
{
    struct watch_collector *collector = context;
    struct member *member = &collector->members[node];
    arena_free(&member->arena);
    member->lost = arena_string(&member->arena, reason);
    if (member->open > 0) {
        for (size_t zone = 0; zone < collector->zone_count; zone++) {
            set_unavailable(&collector->inquiries[zone], node, reason);
        }
        member->open = 0;
        close_one(collector);
    }
}

struct watch_collector *watch_collect_start(struct fleet *fleet, size_t node_count,
                                            void (*done)(void *context), void *context)
{
    static const struct fleet_handlers handlers = {on_ready, on_routes, on_result, on_answered,
                                                   on_lost};
    struct watch_collector *collector = alloc_array(1, sizeof(*collector));
    *collector =
        (struct watch_collector){fleet,      alloc_array(node_count, sizeof(struct member)),
                                 node_count, done,
                                 context,    .greeted_ms = clock_steady_ms()};
    for (size_t node = 0; node < node_count; node++) {
        collector->members[node].lost = logging_in;
    }
    fleet_start(fleet, &handlers, collector);
    return collector;
}

bool watch_collect_is_ready(const struct watch_collector *collector, size_t min_nodes)
{
    size_t greeted = 0;
    size_t waiting = 0;
    for (size_t node = 0; node < collector->node_count; node++) {
        greeted += collector->members[node].lost == NULL ? 1 : 0;
        waiting += collector->members[node].lost == logging_in ? 1 : 0;
    }
    return waiting == 0 || clock_steady_ms() - collector->greeted_ms >=
                               (greeted >= min_nodes ? SHORT_WAIT_MS : LONG_WAIT_MS);
}

/* The member's strings may be gone before the round is stored. */
static void note_session(struct run_node *run_node, struct arena *arena,
                         const struct member *member)
{
    const struct fleet_greeting greeting = fleet_greeting_copy(arena, &member->greeting);
    run_node->agent_version = greeting.agent_version;
    run_node->clock_offset_ms =
        clock_bound_offset(greeting.clock_offset_ms + member->epoch_ms - epoch_ms());
    run_node->login_ms = greeting.login_ms;
    run_node->identity = greeting.identity;
}

static void enlist_node(struct watch_collector *collector, size_t node)
{
    struct member *member = &collector->members[node];
    for (size_t zone = 0; zone < collector->zone_count; zone++) {
        struct zone_measurement *measurement = &collector->inquiries[zone];
        if (member->lost != NULL) {
            set_unavailable(measurement, node, member->lost);
            continue;
        }
        note_session(&measurement->evidence->nodes.items[node], &measurement->evidence->arena,
                     member);
    }
    const uint64_t now_ms = clock_steady_ms();
    if (member->lost == NULL) {
        member->open = collector->zone_count;
        collector->open++;
        ramp_arrive(&collector->ramp, node);
    } else if (now_ms - member->tried_ms >= REJOIN_PAUSE_MS) {
        member->tried_ms = now_ms;
        fleet_rejoin(collector->fleet, node);
    }
}

void watch_collect_round(struct watch_collector *collector, struct zone_measurement *inquiries,
                         size_t zone_count)
{
    collector->inquiries = inquiries;
    collector->zone_count = zone_count;
    collector->query_count = 0;
    for (size_t zone = 0; zone < zone_count; zone++) {
        collector->query_count += inquiries[zone].first_round.queries.count;
    }
    arena_free(&collector->arena);
    collector->ramp = ramp_new(&collector->arena, collector->node_count, collector->query_count,
                               inquiries[0].addresses.count);
    collector->open = 1;
    for (size_t node = 0; node < collector->node_count; node++) {
        enlist_node(collector, node);
    }
    watch_collect_tick(collector);
    close_one(collector);
}

void watch_collect_free(struct watch_collector *collector)
{
    for (size_t node = 0; collector != NULL && node < collector->node_count; node++) {
        arena_free(&collector->members[node].arena);
    }
    if (collector != NULL) {
        arena_free(&collector->arena);
        free(collector->members);
        free(collector);
    }
}
