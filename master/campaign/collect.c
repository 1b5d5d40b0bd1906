#include "master/campaign/collect.h"

#include <stdlib.h>

#include "common/alloc.h"
#include "common/clock.h"
#include "master/campaign/task.h"

enum {
    /* Look-ups that one node's answers may have the master make for one zone. */
    MAX_LOOKUPS = 128,
    /* How often held queries are looked at. */
    HOLD_STEP_MS = 90,
};

static void start_nodes(struct collector *collector)
{
    size_t node = 0;
    while (ramp_next(&collector->ramp, clock_steady_ms(), &node)) {
        struct node_progress *progress = &collector->nodes[node];
        if (progress->state == NODE_WAITING) {
            progress->state = NODE_WORKING;
            progress->window = window_new();
            task_start_next(collector, node);
        }
    }
}

/* Called when all of the zone's look-ups are done. Planning again for every node after each one
 * would cost more than the wait. */
static void on_looked_up(void *context)
{
    struct zone_tasks *zone = context;
    for (size_t node = 0; node < zone->collector->sessions.count; node++) {
        if (zone->tasks[node].state == TASK_RESOLVING) {
            task_follow_up(&zone->tasks[node]);
        }
    }
    task_zone_count_down(zone);
}

static void on_ready(void *context, size_t node, const struct fleet_greeting *greeting)
{
    struct collector *collector = context;
    sessions_greet(&collector->sessions, node, greeting);
    if (collector->mode == COLLECT_ONCE) {
        ramp_arrive(&collector->ramp, node);
        start_nodes(collector);
    }
}

static void on_routes(void *context, size_t node, void *cookie, const struct proto_routes *routes)
{
    struct collector *collector = context;
    struct task *task = cookie;
    const struct wants *planned = &task->zone->measurement->first_round;
    const struct wants first_round = task_sendable(task, &task->arena, planned);
    const char *unavailable = measurement_check_routes(task->zone->measurement, routes);
    if (unavailable == NULL && first_round.queries.count > 0) {
        window_remove(&collector->nodes[node].window,
                      planned->queries.count - first_round.queries.count, task->epoch);
        task_ask(task, &first_round);
    } else {
        window_remove(&collector->nodes[node].window, planned->queries.count, task->epoch);
        if (unavailable == NULL) {
            task_follow_up(task);
        } else {
            task_finish(task, unavailable);
        }
    }
}

static void on_result(void *context, size_t node, void *cookie, size_t index,
                      const struct proto_result *result)
{
    struct collector *collector = context;
    const struct task *task = cookie;
    measurement_record(task->zone->measurement, node, task->queries[index], result);
    shared_queries_keep(&collector->nodes[node].shared, &collector->arena, task->zone->measurement,
                        task->queries[index], result);
    if (collector->zone_count > 1) {
        reuse_keep(&collector->nodes[node].reuse, &collector->arena, task->zone->measurement,
                   task->queries[index], result);
    }
    /* A watch has no time to wait for a limit to recover. */
    if (collector->mode == COLLECT_ONCE) {
        throttle_learn(&collector->throttle, task->zone->measurement->evidence->delegation.zone,
                       task_node(task), run_node_exchange(task_node(task), task->queries[index]),
                       clock_steady_ms());
    }
    collector->progress.results++;
    window_remove(&collector->nodes[node].window, 1, task->epoch);
    window_learn(&collector->nodes[node].window, result, clock_steady_ms());
    task_start_next(collector, node);
    ramp_count_result(&collector->ramp, node);
    start_nodes(collector);
}

static void on_answered(void *context, size_t node, void *cookie)
{
    struct task *task = cookie;
    struct node_progress *progress = &((struct collector *)context)->nodes[node];
    struct task *waiting = progress->sharing;
    progress->sharing = NULL;
    task->spent_ms += clock_steady_ms() - task->asked_at_ms;
    task_follow_up(task);
    while (waiting != NULL) {
        task = waiting;
        waiting = task->next_sharing;
        if (task->state == TASK_SHARING) {
            task_follow_up(task);
        }
    }
}

/* The zones that the node had finished keep its answers: each is a run of its own. */
static void leave_out(struct collector *collector, size_t node, const char *reason)
{
    for (size_t i = 0; i < collector->zone_count; i++) {
        struct task *task = &collector->zones[i].tasks[node];
        if (task->state != TASK_DONE) {
            collector->nodes[node].state = NODE_LOST;
            task_end(task, reason);
        }
    }
}

static void on_lost(void *context, size_t node, const char *reason)
{
    struct collector *collector = context;
    collector->progress.nodes_lost++;
    leave_out(collector, node, reason);
    sessions_lose(&collector->sessions, node, reason);
}

struct collector *collect_start(struct fleet *fleet, size_t node_count, struct resolver *resolver,
                                enum collect_mode mode, collect_callback *collected, void *context)
{
    static const struct fleet_handlers handlers = {on_ready, on_routes, on_result, on_answered,
                                                   on_lost};
    struct collector *collector = alloc_array(1, sizeof(*collector));
    *collector = (struct collector){
        mode, fleet, resolver, sessions_new(node_count), collected, .context = context};
    fleet_start(fleet, &handlers, collector);
    return collector;
}

bool collect_has_logged_in(const struct collector *collector, size_t min_nodes)
{
    return sessions_have_settled(&collector->sessions, min_nodes);
}

void collect_zones(struct collector *collector, struct zone_measurement *measurements,
                   size_t zone_count)
{
    struct arena *arena = &collector->arena;
    const size_t node_count = collector->sessions.count;
    arena_free(arena);
    collector->nodes = arena_array(arena, node_count, sizeof(struct node_progress));
    collector->zones = arena_array(arena, zone_count, sizeof(struct zone_tasks));
    collector->zone_count = zone_count;
    collector->ramp = ramp_new(arena, node_count, measurements[0].first_round.queries.count,
                               measurements[0].addresses.count);
    for (size_t i = 0; i < zone_count; i++) {
        struct zone_tasks *zone = &collector->zones[i];
        *zone = (struct zone_tasks){
            .collector = collector,
            .measurement = &measurements[i],
            .tasks = arena_array(arena, node_count, sizeof(struct task)),
            .lookups = {collector->resolver, measurements[i].evidence, on_looked_up, zone, 0},
            .open = node_count,
        };
        for (size_t node = 0; node < node_count; node++) {
            zone->tasks[node] =
                (struct task){.zone = zone, .node = node, .lookups_left = MAX_LOOKUPS};
        }
        task_zone_start_lookups(zone, &measurements[i].first_round, &(size_t){SIZE_MAX});
    }
    for (size_t node = 0; collector->mode == COLLECT_REPEATEDLY && node < node_count; node++) {
        const char *lost = collector->sessions.items[node].lost;
        if (lost == NULL) {
            ramp_arrive(&collector->ramp, node);
        } else {
            leave_out(collector, node, lost);
            sessions_rejoin(&collector->sessions, node, collector->fleet);
        }
    }
    start_nodes(collector);
}

void collect_tick(struct collector *collector)
{
    const uint64_t now = clock_steady_ms();
    for (size_t node = 0; node < collector->sessions.count; node++) {
        if (collector->nodes[node].state == NODE_WORKING) {
            window_tick(&collector->nodes[node].window, now);
            task_start_next(collector, node);
        }
    }
    for (size_t i = 0; i < collector->zone_count; i++) {
        task_zone_start_sweep(&collector->zones[i]);
    }
    start_nodes(collector);
    if (!collector->throttle.has_signs || now - collector->stepped_at_ms < HOLD_STEP_MS) {
        return;
    }
    collector->stepped_at_ms = now;
    for (size_t i = 0; i < collector->zone_count; i++) {
        for (size_t node = 0; node < collector->sessions.count; node++) {
            if (collector->zones[i].tasks[node].state == TASK_HOLDING) {
                task_release_held(&collector->zones[i].tasks[node], now);
            }
        }
    }
}

struct progress collect_progress(const struct collector *collector)
{
    return collector->progress;
}

void collect_free(struct collector *collector)
{
    if (collector == NULL) {
        return;
    }
    for (size_t i = 0; i < collector->zone_count; i++) {
        for (size_t node = 0; node < collector->sessions.count; node++) {
            arena_free(&collector->zones[i].tasks[node].arena);
        }
        evidence_free(collector->zones[i].measurement->evidence);
    }
    sessions_free(&collector->sessions);
    arena_free(&collector->throttle.arena);
    arena_free(&collector->arena);
    free(collector);
}
