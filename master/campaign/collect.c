#include "master/campaign/collect.h"

#include <stdlib.h>

#include "common/alloc.h"
#include "common/clock.h"
#include "master/campaign/lookups.h"
#include "master/campaign/ramp.h"
#include "master/campaign/reuse.h"
#include "master/campaign/sessions.h"
#include "master/campaign/shared_queries.h"
#include "master/campaign/sweep.h"
#include "master/campaign/throttle.h"
#include "master/campaign/window.h"
#include "master/fleet/duplicates.h"

enum {
    /* Look-ups that one node's answers may have the master make for one zone. */
    MAX_LOOKUPS = 128,
    /* For the time that a node is given in a watch. */
    QUERIES_AT_ONCE = 64,
    BUDGET_SLACK_MS = 5000,
    /* How often held queries are looked at, and for how long a node waits to send one. */
    HOLD_STEP_MS = 90,
    MOST_HOLD_MS = 300000,
};

enum task_state {
    TASK_UNSTARTED,
    TASK_ASKING,
    TASK_RESOLVING,
    TASK_SHARING,
    TASK_AWAITING_SWEEP,
    TASK_HOLDING,
    TASK_DONE,
};
enum sweep_stage { SWEEP_AHEAD, SWEEP_ASKED, SWEEP_CLOSED };

/* One node's work on one zone. */
struct task {
    struct zone *zone;
    size_t node;
    enum task_state state;
    enum sweep_stage sweep;
    uint8_t round;
    size_t lookups_left;
    uint32_t epoch; /* of the window, for the current round */
    struct task *next_sharing;
    struct arena arena; /* of the current round */
    const struct query *const *queries;
    size_t asked;
    uint64_t asked_at_ms;
    uint64_t spent_ms; /* of its budget, in earlier rounds */
    struct held_queries held;
    uint64_t held_at_ms; /* when it first held any, or 0 */
};

struct zone {
    struct collector *collector;
    struct zone_measurement *measurement;
    struct task *tasks; /* by node */
    struct lookups lookups;
    size_t open; /* tasks, and one more while there are look-ups */
    bool is_swept;
};

/* One node's progress through the zones. */
struct member {
    size_t next_zone;
    size_t zones_done;
    enum { MEMBER_WAITING, MEMBER_WORKING, MEMBER_LOST } state;
    struct window window;
    struct reuse reuse;
    struct shared_queries shared;
    struct task *sharing; /* the first of those that wait for another zone's queries */
};

struct collector {
    enum collect_mode mode;
    struct fleet *fleet;
    struct resolver *resolver;
    struct sessions sessions;
    collect_callback *collected;
    void *context;
    struct progress progress;

    /* Each call of collect_zones makes these anew. */
    struct arena arena;
    struct zone *zones;
    size_t zone_count;
    struct member *members;
    struct ramp ramp;
    struct throttle throttle;
    uint64_t stepped_at_ms;
};

static struct run_node *node_of(const struct task *task)
{
    return &task->zone->measurement->evidence->nodes.items[task->node];
}

/* One of the things that the zone waits for has ended. After the last, it is handed over. */
static void count_down(struct zone *zone)
{
    if (--zone->open > 0) {
        return;
    }
    struct collector *collector = zone->collector;
    struct evidence *evidence = zone->measurement->evidence;
    zone->measurement->evidence = NULL;
    evidence->finished_ms = clock_now_ms();
    duplicates_mark_nodes(evidence);
    collector->collected(collector->context, (size_t)(zone - collector->zones), evidence);
}

static void end_task(struct task *task, const char *unavailable)
{
    struct evidence *evidence = task->zone->measurement->evidence;
    node_of(task)->unavailable =
        unavailable != NULL ? evidence_add_text(evidence, unavailable) : NULL;
    sessions_record(&task->zone->collector->sessions, task->node, evidence);
    task->state = TASK_DONE;
    arena_free(&task->arena);
    count_down(task->zone);
}

static void start_zones(struct collector *collector, size_t node)
{
    struct member *member = &collector->members[node];
    while (member->next_zone < collector->zone_count && window_is_open(&member->window)) {
        struct task *task = &collector->zones[member->next_zone++].tasks[node];
        const struct zone_measurement *measurement = task->zone->measurement;
        task->state = TASK_ASKING;
        task->epoch =
            window_add(&member->window, measurement->first_round.queries.count, clock_steady_ms());
        fleet_probe(collector->fleet, node, task, measurement->addresses.items,
                    measurement->addresses.count);
    }
}

static void start_nodes(struct collector *collector)
{
    size_t node = 0;
    while (ramp_next(&collector->ramp, clock_steady_ms(), &node)) {
        struct member *member = &collector->members[node];
        if (member->state == MEMBER_WAITING) {
            member->state = MEMBER_WORKING;
            member->window = window_new();
            start_zones(collector, node);
        }
    }
}

static void finish_task(struct task *task, const char *unavailable)
{
    struct collector *collector = task->zone->collector;
    end_task(task, unavailable);
    if (++collector->members[task->node].zones_done < collector->zone_count) {
        start_zones(collector, task->node);
        return;
    }
    if (collector->mode == COLLECT_ONCE) {
        collector->progress.nodes_done++;
        fleet_release(collector->fleet, task->node);
    }
}

/* How long the node may take over `count` more queries. As the specification has it, that is the
 * timeout for each query so far, less the time used. Other zones' queries that are ahead in the
 * agent's queue count too. It is never less than two timeouts, or a timeout could not be reported
 * in time. A watch cannot wait so long for one node, and counts on queries being asked at once. */
static uint64_t budget_ms(const struct task *task, size_t count, uint64_t timeout_ms)
{
    const struct collector *collector = task->zone->collector;
    const size_t owed = collector->members[task->node].window.owed;
    if (collector->mode == COLLECT_REPEATEDLY) {
        return BUDGET_SLACK_MS + timeout_ms * (2 + owed / QUERIES_AT_ONCE);
    }
    const uint64_t whole = timeout_ms * (task->asked + owed - count);
    return whole > task->spent_ms + 2 * timeout_ms ? whole - task->spent_ms : 2 * timeout_ms;
}

/* Opens the round's exchanges, and leaves in `task->queries` those that must be sent. One is sent
 * even if all could be reused, since only the agent's reply ends a round. TCP queries come last,
 * when the agent has begun to pace: a server may queue as few as ten connections, as Knot does. */
static size_t open_round(struct task *task, const struct wants *wants)
{
    struct member *member = &task->zone->collector->members[task->node];
    const size_t wanted = wants->queries.count;
    run_node_add_exchanges(node_of(task), wants->queries.items, wanted, ++task->round);
    const struct query **unsent = arena_array(&task->arena, wanted, sizeof(*unsent));
    size_t count = 0;
    for (enum dns_transport transport = 0; transport < TRANSPORT_COUNT; transport++) {
        FOR_EACH (query, wants->queries) {
            if ((*query)->question.transport == transport &&
                (count == 0 ||
                 !reuse_record(&member->reuse, task->zone->measurement, task->node, *query))) {
                unsent[count++] = *query;
            }
        }
    }
    window_remove(&member->window, wanted - count, task->epoch);
    task->queries = unsent;
    return count;
}

/* The node's window holds these queries already. */
static void ask(struct task *task, const struct wants *wants)
{
    const size_t count = open_round(task, wants);
    const uint32_t timeout_ms = task->zone->measurement->evidence->settings.query_timeout_ms;
    task->state = TASK_ASKING;
    task->asked += count;
    task->asked_at_ms = clock_steady_ms();

    struct proto_query *batch = alloc_array(count, sizeof(*batch));
    for (size_t i = 0; i < count; i++) {
        batch[i] = measurement_request(task->zone->measurement, task->queries[i]);
        /* A watch times the SOA over TCP as the service levels do: with the handshake. */
        batch[i].new_connection = task->zone->collector->mode == COLLECT_REPEATEDLY &&
                                  batch[i].tcp &&
                                  task->queries[i]->question.type == LDNS_RR_TYPE_SOA;
    }
    fleet_ask(task->zone->collector->fleet, task->node, task, batch, count, timeout_ms,
              budget_ms(task, count, timeout_ms));
    free(batch);
}

static void ask_more(struct task *task, const struct wants *wants)
{
    task->epoch = window_add(&task->zone->collector->members[task->node].window,
                             wants->queries.count, clock_steady_ms());
    ask(task, wants);
}

static struct lookups_under_way start_lookups(struct zone *zone, const struct wants *wants,
                                              size_t *allowance)
{
    const bool was_idle = zone->lookups.pending == 0;
    const struct lookups_under_way under_way = lookups_start(&zone->lookups, wants, allowance);
    zone->open += was_idle && zone->lookups.pending > 0;
    return under_way;
}

static struct wants sendable(const struct task *task, struct arena *arena,
                             const struct wants *wants)
{
    const struct node_session *session = &task->zone->collector->sessions.items[task->node];
    return measurement_sendable(task->zone->measurement, arena, wants, session->greeting.features);
}

/* Leaves in `wants` what this task must send itself. */
static struct shared_outcome share(struct task *task, struct wants *wants)
{
    struct collector *collector = task->zone->collector;
    return shared_queries_take(&collector->members[task->node].shared, &collector->arena,
                               task->zone->measurement, task->node, (uint8_t)(task->round + 1),
                               wants);
}

static void wait_for_shared(struct task *task)
{
    struct member *member = &task->zone->collector->members[task->node];
    task->state = TASK_SHARING;
    task->next_sharing = member->sharing;
    member->sharing = task;
}

/* The node has nothing more that a case wants. */
static void wind_up(struct task *task)
{
    struct evidence *evidence = task->zone->measurement->evidence;
    if (evidence->excerpt != NULL && task->sweep == SWEEP_AHEAD) {
        task->state = TASK_AWAITING_SWEEP;
        return;
    }
    const struct wants wants = task->sweep == SWEEP_ASKED
                                   ? sweep_close(&task->arena, evidence, task->node)
                                   : (struct wants){0};
    task->sweep = SWEEP_CLOSED;
    if (wants.queries.count > 0) {
        ask_more(task, &wants);
    } else {
        finish_task(task, NULL);
    }
}

/* The shares depend on which sites all the nodes reach. */
static void start_sweep(struct zone *zone)
{
    struct task *const end = zone->tasks + zone->collector->sessions.count;
    struct evidence *evidence = zone->measurement->evidence;
    bool is_due = evidence != NULL && evidence->excerpt != NULL && !zone->is_swept;
    for (const struct task *task = zone->tasks; is_due && task < end; task++) {
        is_due = task->state == TASK_AWAITING_SWEEP || task->state == TASK_DONE;
    }
    if (!is_due) {
        return;
    }
    zone->is_swept = true;
    struct arena scratch = {0};
    const struct wants *shares = sweep_share(&scratch, evidence);
    for (struct task *task = zone->tasks; task < end; task++) {
        if (task->state != TASK_AWAITING_SWEEP) {
            continue;
        }
        task->sweep = SWEEP_ASKED;
        if (shares[task->node].queries.count > 0) {
            ask_more(task, &shares[task->node]);
        } else {
            wind_up(task);
        }
    }
    arena_free(&scratch);
}

static void follow_up(struct task *task)
{
    arena_free(&task->arena);
    if (task->round >= MEASUREMENT_MAX_ROUNDS) {
        wind_up(task);
        return;
    }
    struct arena scratch = {0};
    struct wants wants = measurement_follow_up(task->zone->measurement, &scratch, task->node);
    wants = sendable(task, &scratch, &wants);
    task->held = throttle_hold(&task->zone->collector->throttle, &task->arena,
                               task->zone->measurement->evidence, task->node, &wants);
    const struct lookups_under_way under_way =
        start_lookups(task->zone, &wants, &task->lookups_left);
    const struct shared_outcome shared =
        under_way.addresses ? (struct shared_outcome){0} : share(task, &wants);
    /* Waiting for addresses first keeps the queries to them from costing a round of their own. */
    if (under_way.addresses || (under_way.records && wants.queries.count == 0)) {
        task->state = TASK_RESOLVING;
    } else if (wants.queries.count > 0) {
        ask_more(task, &wants);
    } else if (shared.awaited > 0) {
        wait_for_shared(task);
    } else if (shared.recorded > 0) {
        follow_up(task);
    } else if (task->held.count > 0) {
        task->state = TASK_HOLDING;
        /* The first round must stay the same for every node. */
        task->round = task->round > 1 ? task->round : 2;
        task->held_at_ms = task->held_at_ms != 0 ? task->held_at_ms : clock_steady_ms();
    } else {
        wind_up(task);
    }
    arena_free(&scratch);
}

/* Sends the held queries whose turn has come. They count as part of the last round. */
static void release_held(struct task *task, uint64_t now)
{
    struct collector *collector = task->zone->collector;
    const struct zone_measurement *measurement = task->zone->measurement;
    const struct reuse *reuse = &collector->members[task->node].reuse;
    struct wants due = {0};
    bool plan_again = false;
    FOR_EACH (query, task->held) {
        if (!throttle_is_limited(&collector->throttle, &(*query)->address)) {
            plan_again = true;
        } else if (reuse_has(reuse, measurement, *query)) {
            run_node_add_exchanges(node_of(task), query, 1, task->round);
            plan_again |= reuse_record(reuse, measurement, task->node, *query);
        } else if (throttle_admit(
                       &collector->throttle, *query, measurement->evidence->delegation.zone,
                       collector->sessions.items[task->node].greeting.identity.peer, now)) {
            *LIST_PUSH(&task->arena, due.queries) = *query;
        }
    }
    if (due.queries.count > 0) {
        task->round--;
        ask_more(task, &due);
    } else if (plan_again) {
        follow_up(task);
    } else if (now > task->held_at_ms + MOST_HOLD_MS) {
        wind_up(task);
    }
}

/* Called when all of the zone's look-ups are done. Planning again for every node after each one
 * would cost more than the wait. */
static void on_looked_up(void *context)
{
    struct zone *zone = context;
    for (size_t node = 0; node < zone->collector->sessions.count; node++) {
        if (zone->tasks[node].state == TASK_RESOLVING) {
            follow_up(&zone->tasks[node]);
        }
    }
    count_down(zone);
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
    const struct wants first_round = sendable(task, &task->arena, planned);
    const char *unavailable = measurement_check_routes(task->zone->measurement, routes);
    if (unavailable == NULL && first_round.queries.count > 0) {
        window_remove(&collector->members[node].window,
                      planned->queries.count - first_round.queries.count, task->epoch);
        ask(task, &first_round);
    } else {
        window_remove(&collector->members[node].window, planned->queries.count, task->epoch);
        if (unavailable == NULL) {
            follow_up(task);
        } else {
            finish_task(task, unavailable);
        }
    }
}

static void on_result(void *context, size_t node, void *cookie, size_t index,
                      const struct proto_result *result)
{
    struct collector *collector = context;
    const struct task *task = cookie;
    measurement_record(task->zone->measurement, node, task->queries[index], result);
    shared_queries_keep(&collector->members[node].shared, &collector->arena,
                        task->zone->measurement, task->queries[index], result);
    if (collector->zone_count > 1) {
        reuse_keep(&collector->members[node].reuse, &collector->arena, task->zone->measurement,
                   task->queries[index], result);
    }
    /* A watch has no time to wait for a limit to recover. */
    if (collector->mode == COLLECT_ONCE) {
        throttle_learn(&collector->throttle, task->zone->measurement->evidence->delegation.zone,
                       node_of(task), run_node_exchange(node_of(task), task->queries[index]),
                       clock_steady_ms());
    }
    collector->progress.results++;
    window_remove(&collector->members[node].window, 1, task->epoch);
    window_learn(&collector->members[node].window, result, clock_steady_ms());
    start_zones(collector, node);
    ramp_count_result(&collector->ramp, node);
    start_nodes(collector);
}

static void on_answered(void *context, size_t node, void *cookie)
{
    struct task *task = cookie;
    struct member *member = &((struct collector *)context)->members[node];
    struct task *waiting = member->sharing;
    member->sharing = NULL;
    task->spent_ms += clock_steady_ms() - task->asked_at_ms;
    follow_up(task);
    while (waiting != NULL) {
        task = waiting;
        waiting = task->next_sharing;
        if (task->state == TASK_SHARING) {
            follow_up(task);
        }
    }
}

/* The zones that the node had finished keep its answers: each is a run of its own. */
static void leave_out(struct collector *collector, size_t node, const char *reason)
{
    for (size_t i = 0; i < collector->zone_count; i++) {
        struct task *task = &collector->zones[i].tasks[node];
        if (task->state != TASK_DONE) {
            collector->members[node].state = MEMBER_LOST;
            end_task(task, reason);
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
    collector->members = arena_array(arena, node_count, sizeof(struct member));
    collector->zones = arena_array(arena, zone_count, sizeof(struct zone));
    collector->zone_count = zone_count;
    collector->ramp = ramp_new(arena, node_count, measurements[0].first_round.queries.count,
                               measurements[0].addresses.count);
    for (size_t i = 0; i < zone_count; i++) {
        struct zone *zone = &collector->zones[i];
        *zone = (struct zone){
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
        start_lookups(zone, &measurements[i].first_round, &(size_t){SIZE_MAX});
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
        if (collector->members[node].state == MEMBER_WORKING) {
            window_tick(&collector->members[node].window, now);
            start_zones(collector, node);
        }
    }
    for (size_t i = 0; i < collector->zone_count; i++) {
        start_sweep(&collector->zones[i]);
    }
    start_nodes(collector);
    if (!collector->throttle.has_signs || now - collector->stepped_at_ms < HOLD_STEP_MS) {
        return;
    }
    collector->stepped_at_ms = now;
    for (size_t i = 0; i < collector->zone_count; i++) {
        for (size_t node = 0; node < collector->sessions.count; node++) {
            if (collector->zones[i].tasks[node].state == TASK_HOLDING) {
                release_held(&collector->zones[i].tasks[node], now);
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
