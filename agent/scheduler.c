#include "agent/scheduler.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <unistd.h>

#include "agent/exchange.h"
#include "agent/targets.h"
#include "common/alloc.h"

#define MILLISECOND UINT64_C(1000000)
#define SHORTAGE_WAIT (20 * MILLISECOND)
#define NO_WAIT UINT64_MAX

enum {
    /* Responses are read between turns, so that a long queue does not add to round-trip times. */
    STARTS_PER_TURN = 32,
    /* A client may hold this many sockets for each that is free, and a lane one. Whatever waits
     * for a dead address therefore leaves sockets for the rest. */
    CLIENT_SHARE = 8,
    /* New connections are paced slower than queries, so that most queries find one to reuse. A
     * fleet that opens them faster overflows Knot's listen queue, and each loss costs a second. */
    QUERIES_PER_CONNECTION = 12,
};

/* A query that has not been sent. */
struct job {
    STAILQ_ENTRY(job) link;
    void *batch;
    uint32_t timeout_ms;
    uint16_t index;
    uint16_t wire_size;
    bool tcp;
    bool keep_truncated;
    bool any_source;
    bool axfr;
    bool new_connection;
    uint8_t wire[];
};

/* One client's queries for one target. */
struct lane {
    struct address address; /* first: it is the key */
    struct scheduler_client *client;
    struct target *target;
    STAILQ_HEAD(, job) jobs;
    size_t flights;
    int connection; /* kept open for the first job, or -1 */
    struct pace connecting;
    TAILQ_ENTRY(lane) link;
};

/* A query that has been sent. */
struct flight {
    struct lane *lane;
    struct exchange *exchange;
    void *batch;
    uint16_t index;
    TAILQ_ENTRY(flight) link;
};

TAILQ_HEAD(flight_list, flight);
TAILQ_HEAD(client_list, scheduler_client);

struct scheduler_client {
    struct scheduler *scheduler;
    const struct scheduler_handlers *handlers;
    void *context;
    void *lane_tree;
    TAILQ_HEAD(, lane) lanes; /* those with jobs; while there is one, the client is waiting */
    struct flight_list flying;
    struct flight_list held; /* until the client has room */
    size_t flights;
    TAILQ_ENTRY(scheduler_client) link;
};

struct scheduler {
    struct poller *poller;
    struct scheduler_limits limits;
    struct pace_limit connection_limit;
    struct pace total;
    struct targets targets;
    size_t free_sockets;
    struct client_list waiting; /* the one served longest ago is first */
    uv_idle_t next_turn;
    uv_timer_t timer;
    uint64_t wait;     /* the shortest that this turn has met */
    bool wants_socket; /* this turn met a share that was used up */
};

static void on_turn(uv_idle_t *idle);

static void wake(struct scheduler *scheduler)
{
    uv_idle_start(&scheduler->next_turn, on_turn);
}

static struct lane *open_lane(struct scheduler_client *client, const struct address *address)
{
    struct lane **found = tfind(address, &client->lane_tree, targets_compare);
    if (found != NULL) {
        return *found;
    }
    struct lane *lane = alloc_array(1, sizeof(*lane));
    lane->address = *address;
    lane->client = client;
    lane->connection = -1;
    lane->target = targets_acquire(&client->scheduler->targets, address);
    STAILQ_INIT(&lane->jobs);
    alloc_check(tsearch(lane, &client->lane_tree, targets_compare));
    return lane;
}

static void close_lane_if_unused(struct lane *lane)
{
    if (lane->flights == 0 && STAILQ_EMPTY(&lane->jobs)) {
        tdelete(lane, &lane->client->lane_tree, targets_compare);
        targets_release(&lane->client->scheduler->targets, lane->target, uv_hrtime());
        free(lane);
    }
}

static void drop_first_job(struct lane *lane)
{
    struct job *job = STAILQ_FIRST(&lane->jobs);
    STAILQ_REMOVE_HEAD(&lane->jobs, link);
    free(job);
    if (STAILQ_EMPTY(&lane->jobs)) {
        TAILQ_REMOVE(&lane->client->lanes, lane, link);
    }
}

static void end_flight(struct flight *flight)
{
    struct scheduler_client *client = flight->lane->client;
    TAILQ_REMOVE(&client->flying, flight, link);
    client->flights--;
    client->scheduler->free_sockets++;
    if (client->scheduler->wants_socket) {
        wake(client->scheduler);
    }
    flight->lane->flights--;
    close_lane_if_unused(flight->lane);
    free(flight);
}

static bool may_read(void *context)
{
    struct flight *flight = context;
    struct scheduler_client *client = flight->lane->client;
    if (client->handlers->has_room(client->context)) {
        return true;
    }
    TAILQ_REMOVE(&client->flying, flight, link);
    TAILQ_INSERT_TAIL(&client->held, flight, link);
    return false;
}

/* RFC 7766, 6.2.1. A new connection for each query would overflow a server's queue of them. */
static bool take_connection(void *context, int fd)
{
    struct lane *lane = ((struct flight *)context)->lane;
    const struct job *next = STAILQ_FIRST(&lane->jobs);
    if (lane->connection >= 0 || next == NULL || !next->tcp || next->new_connection) {
        return false;
    }
    lane->connection = fd;
    wake(lane->client->scheduler);
    return true;
}

static void on_done(void *context, struct proto_result *result)
{
    struct flight *flight = context;
    const struct scheduler_client *client = flight->lane->client;
    result->index = flight->index;
    client->handlers->result(client->context, flight->batch, result);
    end_flight(flight);
}

static bool must_wait(struct scheduler *scheduler, uint64_t wait)
{
    if (wait > 0 && wait < scheduler->wait) {
        scheduler->wait = wait;
    }
    return wait > 0;
}

static bool needs_connection(const struct lane *lane)
{
    return STAILQ_FIRST(&lane->jobs)->tcp && lane->connection < 0;
}

static bool is_due(struct scheduler *scheduler, const struct lane *lane, uint64_t now)
{
    return !must_wait(scheduler, pace_wait(&lane->target->pace, &scheduler->limits.target, now)) &&
           !(needs_connection(lane) &&
             must_wait(scheduler, pace_wait(&lane->connecting, &scheduler->connection_limit, now)));
}

static bool launch(struct lane *lane, uint64_t now)
{
    static const struct exchange_handlers handlers = {may_read, take_connection, on_done};
    struct scheduler_client *client = lane->client;
    struct scheduler *scheduler = client->scheduler;
    const struct job *job = STAILQ_FIRST(&lane->jobs);
    const struct proto_query query = {.target = lane->address,
                                      .tcp = job->tcp,
                                      .wire = job->wire,
                                      .wire_size = job->wire_size,
                                      .keep_truncated = job->keep_truncated,
                                      .any_source = job->any_source,
                                      .axfr = job->axfr};

    struct flight *flight = alloc_array(1, sizeof(*flight));
    *flight = (struct flight){.lane = lane, .batch = job->batch, .index = job->index};
    flight->exchange = exchange_start(scheduler->poller, &query, job->timeout_ms, lane->connection,
                                      &handlers, flight);
    if (flight->exchange == NULL) {
        free(flight);
        must_wait(scheduler, SHORTAGE_WAIT);
        return false;
    }
    TAILQ_INSERT_TAIL(&client->flying, flight, link);
    if (needs_connection(lane)) {
        pace_take(&lane->connecting, &scheduler->connection_limit, now);
    }
    lane->connection = -1;
    lane->flights++;
    client->flights++;
    scheduler->free_sockets--;
    pace_take(&lane->target->pace, &scheduler->limits.target, now);
    pace_take(&scheduler->total, &scheduler->limits.total, now);
    drop_first_job(lane);
    return true;
}

static bool has_share(struct scheduler *scheduler, size_t flights, size_t per_free_socket)
{
    const bool has = flights < per_free_socket * scheduler->free_sockets;
    scheduler->wants_socket |= !has;
    return has;
}

/* Sends one query, from the first lane that may. Each lane that is tried goes to the back. */
static bool serve(struct scheduler_client *client, uint64_t now)
{
    struct scheduler *scheduler = client->scheduler;
    if (!client->handlers->has_room(client->context) ||
        !has_share(scheduler, client->flights, CLIENT_SHARE)) {
        return false;
    }
    const struct lane *first = TAILQ_FIRST(&client->lanes);
    do {
        struct lane *lane = TAILQ_FIRST(&client->lanes);
        TAILQ_REMOVE(&client->lanes, lane, link);
        TAILQ_INSERT_TAIL(&client->lanes, lane, link);
        if (has_share(scheduler, lane->flights, 1) && is_due(scheduler, lane, now)) {
            return launch(lane, now);
        }
    } while (TAILQ_FIRST(&client->lanes) != first);
    return false;
}

/* True if more could be sent at once. */
static bool take_turn(struct scheduler *scheduler)
{
    const uint64_t now = uv_hrtime();
    struct client_list passed_over = TAILQ_HEAD_INITIALIZER(passed_over);
    int starts = 0;
    while (starts < STARTS_PER_TURN && !TAILQ_EMPTY(&scheduler->waiting) &&
           !must_wait(scheduler, pace_wait(&scheduler->total, &scheduler->limits.total, now))) {
        struct scheduler_client *client = TAILQ_FIRST(&scheduler->waiting);
        TAILQ_REMOVE(&scheduler->waiting, client, link);
        if (!serve(client, now)) {
            TAILQ_INSERT_TAIL(&passed_over, client, link);
            continue;
        }
        starts++;
        if (!TAILQ_EMPTY(&client->lanes)) {
            TAILQ_INSERT_TAIL(&scheduler->waiting, client, link);
        }
    }
    TAILQ_CONCAT(&passed_over, &scheduler->waiting, link);
    TAILQ_CONCAT(&scheduler->waiting, &passed_over, link);
    return starts == STARTS_PER_TURN;
}

static void on_timer(uv_timer_t *timer)
{
    wake(timer->data);
}

static void on_turn(uv_idle_t *idle)
{
    struct scheduler *scheduler = idle->data;
    scheduler->wait = NO_WAIT;
    scheduler->wants_socket = false;
    if (take_turn(scheduler)) {
        return;
    }
    uv_idle_stop(idle);
    if (scheduler->wait != NO_WAIT) {
        uv_timer_start(&scheduler->timer, on_timer, scheduler->wait / MILLISECOND + 1, 0);
    }
}

struct scheduler *scheduler_new(struct poller *poller, const struct scheduler_limits *limits,
                                size_t sockets)
{
    struct scheduler *scheduler = alloc_array(1, sizeof(*scheduler));
    scheduler->poller = poller;
    scheduler->limits = *limits;
    scheduler->connection_limit = (struct pace_limit){
        .per_second = limits->target.per_second / QUERIES_PER_CONNECTION + 1, .burst = 1};
    scheduler->free_sockets = sockets;
    targets_init(&scheduler->targets);
    TAILQ_INIT(&scheduler->waiting);
    uv_idle_init(poller_loop(poller), &scheduler->next_turn);
    uv_timer_init(poller_loop(poller), &scheduler->timer);
    scheduler->next_turn.data = scheduler;
    scheduler->timer.data = scheduler;
    return scheduler;
}

static void free_scheduler(uv_handle_t *timer)
{
    free(timer->data);
}

static void close_timer(uv_handle_t *idle)
{
    struct scheduler *scheduler = idle->data;
    uv_close((uv_handle_t *)&scheduler->timer, free_scheduler);
}

void scheduler_close(struct scheduler *scheduler)
{
    targets_free(&scheduler->targets);
    uv_timer_stop(&scheduler->timer);
    uv_close((uv_handle_t *)&scheduler->next_turn, close_timer);
}

struct scheduler_client *scheduler_join(struct scheduler *scheduler,
                                        const struct scheduler_handlers *handlers, void *context)
{
    struct scheduler_client *client = alloc_array(1, sizeof(*client));
    client->scheduler = scheduler;
    client->handlers = handlers;
    client->context = context;
    TAILQ_INIT(&client->lanes);
    TAILQ_INIT(&client->flying);
    TAILQ_INIT(&client->held);
    return client;
}

void scheduler_add(struct scheduler_client *client, const struct proto_query *query,
                   uint32_t timeout_ms, void *batch, uint16_t index)
{
    struct job *job = alloc_array(1, offsetof(struct job, wire) + query->wire_size);
    job->batch = batch;
    job->timeout_ms = timeout_ms;
    job->index = index;
    job->wire_size = (uint16_t)query->wire_size;
    job->tcp = query->tcp;
    job->keep_truncated = query->keep_truncated;
    job->any_source = query->any_source;
    job->axfr = query->axfr;
    job->new_connection = query->new_connection;
    memcpy(job->wire, query->wire, query->wire_size);

    if (TAILQ_EMPTY(&client->lanes)) {
        TAILQ_INSERT_TAIL(&client->scheduler->waiting, client, link);
    }
    struct lane *lane = open_lane(client, &query->target);
    if (STAILQ_EMPTY(&lane->jobs)) {
        TAILQ_INSERT_TAIL(&client->lanes, lane, link);
    }
    STAILQ_INSERT_TAIL(&lane->jobs, job, link);
    wake(client->scheduler);
}

void scheduler_resume(struct scheduler_client *client)
{
    while (!TAILQ_EMPTY(&client->held) && client->handlers->has_room(client->context)) {
        struct flight *flight = TAILQ_FIRST(&client->held);
        TAILQ_REMOVE(&client->held, flight, link);
        TAILQ_INSERT_TAIL(&client->flying, flight, link);
        exchange_resume(flight->exchange);
    }
    wake(client->scheduler);
}

void scheduler_leave(struct scheduler_client *client)
{
    if (!TAILQ_EMPTY(&client->lanes)) {
        TAILQ_REMOVE(&client->scheduler->waiting, client, link);
    }
    for (struct lane *lane = TAILQ_FIRST(&client->lanes), *next = NULL; lane != NULL; lane = next) {
        next = TAILQ_NEXT(lane, link);
        if (lane->connection >= 0) {
            close(lane->connection);
        }
        while (!STAILQ_EMPTY(&lane->jobs)) {
            drop_first_job(lane);
        }
        close_lane_if_unused(lane);
    }
    TAILQ_CONCAT(&client->flying, &client->held, link);
    for (struct flight *flight = TAILQ_FIRST(&client->flying), *next = NULL; flight != NULL;
         flight = next) {
        next = TAILQ_NEXT(flight, link);
        exchange_cancel(flight->exchange);
        end_flight(flight);
    }
    free(client);
}
