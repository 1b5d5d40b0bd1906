#include "master/campaign/task.h"

#include <stdlib.h>

#include "common/alloc.h"
#include "common/clock.h"
#include "master/campaign/sweep.h"
#include "master/fleet/duplicates.h"

enum {
    /* For the time that a node is given in a watch. */
    QUERIES_AT_ONCE = 64,
    BUDGET_SLACK_MS = 5000,
    /* How long a node waits for a rate limit to let it send a query. */
    MOST_HOLD_MS = 300000,
};

struct run_node *task_node(const struct task *task)
{
    return &task->zone->measurement->evidence->nodes.items[task->node];
}

void task_zone_count_down(struct zone_tasks *zone)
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

void task_end(struct task *task, const char *unavailable)
{
    struct evidence *evidence = task->zone->measurement->evidence;
    task_node(task)->unavailable =
        unavailable != NULL ? evidence_add_text(evidence, unavailable) : NULL;
    sessions_record(&task->zone->collector->sessions, task->node, evidence);
    task->state = TASK_DONE;
    arena_free(&task->arena);
    task_zone_count_down(task->zone);
}

void task_start_next(struct collector *collector, size_t node)
{
    struct node_progress *progress = &collector->nodes[node];
    while (progress->next_zone < collector->zone_count && window_is_open(&progress->window)) {
        struct task *task = &collector->zones[progress->next_zone++].tasks[node];
        const struct zone_measurement *measurement = task->zone->measurement;
        task->state = TASK_ASKING;
        task->epoch = window_add(&progress->window, measurement->first_round.queries.count,
                                 clock_steady_ms());
        fleet_probe(collector->fleet, node, task, measurement->addresses.items,
                    measurement->addresses.count);
    }
}

void task_finish(struct task *task, const char *unavailable)
{
    struct collector *collector = task->zone->collector;
    task_end(task, unavailable);
    if (++collector->nodes[task->node].zones_done < collector->zone_count) {
        task_start_next(collector, task->node);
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
    const size_t owed = collector->nodes[task->node].window.owed;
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
    struct node_progress *progress = &task->zone->collector->nodes[task->node];
    const size_t wanted = wants->queries.count;
    run_node_add_exchanges(task_node(task), wants->queries.items, wanted, ++task->round);
    const struct query **unsent = arena_array(&task->arena, wanted, sizeof(*unsent));
    size_t count = 0;
    for (enum dns_transport transport = 0; transport < TRANSPORT_COUNT; transport++) {
        FOR_EACH (query, wants->queries) {
            if ((*query)->question.transport == transport &&
                (count == 0 ||
                 !reuse_record(&progress->reuse, task->zone->measurement, task->node, *query))) {
                unsent[count++] = *query;
            }
        }
    }
    window_remove(&progress->window, wanted - count, task->epoch);
    task->queries = unsent;
    return count;
}

void task_ask(struct task *task, const struct wants *wants)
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
    task->epoch = window_add(&task->zone->collector->nodes[task->node].window, wants->queries.count,
                             clock_steady_ms());
    task_ask(task, wants);
}

struct lookups_under_way task_zone_start_lookups(struct zone_tasks *zone, const struct wants *wants,
                                                 size_t *allowance)
{
    const bool was_idle = zone->lookups.pending == 0;
    const struct lookups_under_way under_way = lookups_start(&zone->lookups, wants, allowance);
    zone->open += was_idle && zone->lookups.pending > 0;
    return under_way;
}

struct wants task_sendable(const struct task *task, struct arena *arena, const struct wants *wants)
{
    const struct node_session *session = &task->zone->collector->sessions.items[task->node];
    return measurement_sendable(task->zone->measurement, arena, wants, session->greeting.features);
}

/* Leaves in `wants` what this task must send itself. */
static struct shared_outcome share(struct task *task, struct wants *wants)
{
    struct collector *collector = task->zone->collector;
    return shared_queries_take(&collector->nodes[task->node].shared, &collector->arena,
                               task->zone->measurement, task->node, (uint8_t)(task->round + 1),
                               wants);
}

static void wait_for_shared(struct task *task)
{
    struct node_progress *progress = &task->zone->collector->nodes[task->node];
    task->state = TASK_SHARING;
    task->next_sharing = progress->sharing;
    progress->sharing = task;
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
        task_finish(task, NULL);
    }
}

void task_zone_start_sweep(struct zone_tasks *zone)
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

void task_follow_up(struct task *task)
{
    arena_free(&task->arena);
    if (task->round >= MEASUREMENT_MAX_ROUNDS) {
        wind_up(task);
        return;
    }
    struct arena scratch = {0};
    struct wants wants = measurement_follow_up(task->zone->measurement, &scratch, task->node);
    wants = task_sendable(task, &scratch, &wants);
    task->held = throttle_hold(&task->zone->collector->throttle, &task->arena,
                               task->zone->measurement->evidence, task->node, &wants);
    const struct lookups_under_way under_way =
        task_zone_start_lookups(task->zone, &wants, &task->lookups_left);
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
        task_follow_up(task);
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

void task_release_held(struct task *task, uint64_t now)
{
    struct collector *collector = task->zone->collector;
    const struct zone_measurement *measurement = task->zone->measurement;
    const struct reuse *reuse = &collector->nodes[task->node].reuse;
    struct wants due = {0};
    bool plan_again = false;
    FOR_EACH (query, task->held) {
        if (!throttle_is_limited(&collector->throttle, &(*query)->address)) {
            plan_again = true;
        } else if (reuse_has(reuse, measurement, *query)) {
            run_node_add_exchanges(task_node(task), query, 1, task->round);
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
        task_follow_up(task);
    } else if (now > task->held_at_ms + MOST_HOLD_MS) {
        wind_up(task);
    }
}
