/* One node's work on one zone, round by round. Only the collector uses this: collect.c turns the
 * fleet's events into these calls. */
#pragma once

#include "master/campaign/collect.h"
#include "master/campaign/lookups.h"
#include "master/campaign/ramp.h"
#include "master/campaign/reuse.h"
#include "master/campaign/sessions.h"
#include "master/campaign/shared_queries.h"
#include "master/campaign/throttle.h"
#include "master/campaign/window.h"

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
    struct zone_tasks *zone;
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

struct zone_tasks {
    struct collector *collector;
    struct zone_measurement *measurement;
    struct task *tasks; /* by node */
    struct lookups lookups;
    size_t open; /* tasks, and one more while there are look-ups */
    bool is_swept;
};

/* One node's progress through the zones. */
struct node_progress {
    size_t next_zone;
    size_t zones_done;
    enum { NODE_WAITING, NODE_WORKING, NODE_LOST } state;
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
    struct zone_tasks *zones;
    size_t zone_count;
    struct node_progress *nodes;
    struct ramp ramp;
    struct throttle throttle;
    uint64_t stepped_at_ms;
};

struct run_node *task_node(const struct task *task);
/* One of the things that the zone waits for has ended. After the last, it is handed over. */
void task_zone_count_down(struct zone_tasks *zone);
void task_end(struct task *task, const char *unavailable);
/* Starts the node on further zones, while its window has room. */
void task_start_next(struct collector *collector, size_t node);
/* Ends the task, and lets its node go on to the next zone. */
void task_finish(struct task *task, const char *unavailable);
/* The node's window holds these queries already. */
void task_ask(struct task *task, const struct wants *wants);
struct lookups_under_way task_zone_start_lookups(struct zone_tasks *zone, const struct wants *wants,
                                                 size_t *allowance);
struct wants task_sendable(const struct task *task, struct arena *arena, const struct wants *wants);
/* Starts the sweep once every node waits for it: its shares depend on which sites they reach. */
void task_zone_start_sweep(struct zone_tasks *zone);
/* Plans the next round from the answers so far, and sends it, waits or finishes. */
void task_follow_up(struct task *task);
/* Sends the held queries whose turn has come. They count as part of the last round. */
void task_release_held(struct task *task, uint64_t now);
