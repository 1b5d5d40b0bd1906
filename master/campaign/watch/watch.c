#include "master/campaign/watch/watch.h"

#include <inttypes.h>
#include <string.h>

#include "common/clock.h"
#include "common/log.h"
#include "master/campaign/parent.h"
#include "master/campaign/stop_signals.h"
#include "master/campaign/watch/follow_parent.h"
#include "master/campaign/watch/round_timer.h"
#include "master/campaign/watch/transfer_job.h"

enum { TICK_MS = 20 };

struct parent_task {
    struct watch *watch;
    struct evidence *evidence;
    struct parent_lookup *pending;
};

/* While `work` is under way, the zones, the collected evidence and the store are the worker's. */
struct watch {
    const struct watch_plan *plan;
    size_t count;
    struct watch_zone zones[WATCH_MAX_ZONES];
    struct zone_measurement measurements[WATCH_MAX_ZONES];
    struct evidence *collected[WATCH_MAX_ZONES];
    struct parent_task parents[WATCH_MAX_ZONES];
    const struct transfer *transfers[WATCH_MAX_ZONES]; /* for the round to store */
    struct store *store;

    /* One zone is transferred at a time, since each is held in memory. */
    struct transfer_job jobs[WATCH_MAX_ZONES];
    struct transfer_job *transferring; /* or NULL */
    uv_work_t transfer_work;

    uv_loop_t loop;
    struct stop_signals signals;
    uv_timer_t timer;
    uv_work_t work;
    struct resolver *node_resolver;
    struct resolver *resolver;
    struct fleet *fleet;
    struct collector *collector;

    struct round_timer round_timer;
    int64_t length_ms;  /* from the first round on; INT64_MAX without an end */
    int64_t due_ms;     /* of the last round, likewise */
    uint64_t origin_ms; /* the loop's time at the first round */
    size_t open;        /* zones and parents that the round waits for */
    atomic_bool is_stopped;
    atomic_bool is_told_to_stop; /* by a signal, or by the plan's `tell` */
    bool has_failed;
    struct error *error;
};

static void stop(struct watch *watch)
{
    if (watch->is_stopped) {
        return;
    }
    watch->is_stopped = true;
    for (size_t i = 0; i < watch->count; i++) {
        if (watch->parents[i].pending != NULL) {
            parent_cancel(watch->parents[i].pending);
        }
    }
    if (watch->fleet != NULL) {
        fleet_close(watch->fleet);
    }
    resolver_close(watch->node_resolver);
    resolver_close(watch->resolver);
    uv_close((uv_handle_t *)&watch->timer, NULL);
    stop_signals_close(&watch->signals);
}

static void on_signal(uv_signal_t *handle, int number)
{
    struct watch *watch = handle->data;
    (void)number;
    watch->is_told_to_stop = true;
    stop(watch);
}

static void on_end(uv_timer_t *timer)
{
    stop(timer->data);
}

static void free_round(struct watch *watch)
{
    for (size_t i = 0; i < watch->count; i++) {
        evidence_free(watch->collected[i]);
        watch->collected[i] = NULL;
    }
}

static void store_round(uv_work_t *work)
{
    struct watch *watch = work->data;
    for (size_t i = 0; i < watch->count && !watch->has_failed; i++) {
        struct evidence *evidence = watch->collected[i];
        watch->has_failed =
            !watch_zone_add_round(&watch->zones[i], evidence, &watch->round_timer.clock,
                                  watch->transfers[i], watch->error);
        watch_zone_follow_parent(&watch->zones[i], &evidence->delegation,
                                 watch->plan->campaign.upstream);
    }
    if (!watch->has_failed &&
        !watch->plan->tell(watch->plan->context, watch->zones, watch->count)) {
        watch->is_told_to_stop = true;
    }
    free_round(watch);
}

static void transfer(uv_work_t *work)
{
    struct watch *watch = work->data;
    transfer_job_run(watch->transferring, &watch->is_stopped);
}

static void after_transfer(uv_work_t *work, int status);

static void start_transfer(struct watch *watch)
{
    for (size_t i = 0; i < watch->count && watch->transferring == NULL && !watch->is_stopped; i++) {
        if (watch->jobs[i].is_due) {
            watch->transferring = &watch->jobs[i];
            transfer_job_begin(watch->transferring);
            uv_queue_work(&watch->loop, &watch->transfer_work, transfer, after_transfer);
        }
    }
}

static void after_transfer(uv_work_t *work, int status)
{
    struct watch *watch = work->data;
    (void)status;
    transfer_job_end(watch->transferring);
    watch->transferring = NULL;
    start_transfer(watch);
}

static void consider_transfers(struct watch *watch)
{
    for (size_t i = 0; i < watch->count; i++) {
        const struct watch_judge *judge = watch->zones[i].judge;
        if (judge->coverage.doubts_clock) {
            watch->jobs[i].must_repeat |= watch->transfers[i] != NULL;
        } else {
            transfer_job_consider(&watch->jobs[i], judge->history);
        }
    }
    start_transfer(watch);
}

static void start_round(uv_timer_t *timer);

/* A round that overruns delays the next. None is made up for. */
static void after_round(uv_work_t *work, int status)
{
    struct watch *watch = work->data;
    (void)status;
    if (watch->has_failed || watch->is_told_to_stop) {
        stop(watch);
        return;
    }
    consider_transfers(watch);
    const int64_t now_ms = (int64_t)(uv_now(&watch->loop) - watch->origin_ms);
    const int64_t next_ms = watch->due_ms + watch->zones[0].stored.params.every_ms;
    watch->due_ms = next_ms > now_ms ? next_ms : now_ms;
    const bool is_over = watch->due_ms >= watch->length_ms;
    const int64_t wait_ms = (is_over ? watch->length_ms : watch->due_ms) - now_ms;
    uv_timer_start(&watch->timer, is_over ? on_end : start_round,
                   wait_ms > 0 ? (uint64_t)wait_ms : 0, 0);
}

static void count_down(struct watch *watch)
{
    if (--watch->open > 0) {
        return;
    }
    uv_timer_stop(&watch->timer);
    const int64_t finished_ms = round_timer_tick(&watch->round_timer);
    for (size_t i = 0; i < watch->count; i++) {
        watch->collected[i]->finished_ms = finished_ms;
        watch->transfers[i] = transfer_job_take(&watch->jobs[i]);
    }
    uv_queue_work(&watch->loop, &watch->work, store_round, after_round);
}

static void on_collected(void *context, size_t zone, struct evidence *evidence)
{
    struct watch *watch = context;
    watch->collected[zone] = evidence;
    count_down(watch);
}

static void on_parent(void *context, const struct parent_answer *answers, size_t count)
{
    struct parent_task *task = context;
    struct delegation *delegation = &task->evidence->delegation;
    task->pending = NULL;
    memset(&delegation->parent_answers, 0, sizeof(delegation->parent_answers));
    parent_keep_answers(&task->evidence->arena, delegation, answers, count);
    count_down(task->watch);
}

static void on_tick(uv_timer_t *timer)
{
    struct watch *watch = timer->data;
    round_timer_tick(&watch->round_timer);
    collect_tick(watch->collector);
}

static void start_round(uv_timer_t *timer)
{
    struct watch *watch = timer->data;
    const int64_t started_ms = round_timer_start(&watch->round_timer);
    watch->open = watch->count;
    for (size_t i = 0; i < watch->count; i++) {
        const struct watch_zone *zone = &watch->zones[i];
        struct parent_task *task = &watch->parents[i];
        watch_zone_plan_round(zone, &watch->measurements[i], started_ms);
        *task = (struct parent_task){watch, watch->measurements[i].evidence, NULL};
        if (zone->stored.params.reads_parent) {
            task->pending = parent_ask(&watch->loop, &zone->delegation, on_parent, task);
            watch->open++;
        }
    }
    uv_timer_start(timer, on_tick, TICK_MS, TICK_MS);
    collect_zones(watch->collector, watch->measurements, watch->count);
}

static void await_logins(uv_timer_t *timer)
{
    struct watch *watch = timer->data;
    if (collect_has_logged_in(watch->collector, watch->zones[0].settings->min_nodes)) {
        uv_timer_stop(timer);
        watch->origin_ms = uv_now(&watch->loop);
        start_round(timer);
    }
}

/* A resumed watch ends when it was to end, unless it is given another length. */
static int64_t length_ms(const struct watch *watch)
{
    const struct watch_zone *zone = &watch->zones[0];
    const int64_t given_ms = watch->plan->params.for_ms;
    const int64_t stored_ms = zone->stored.params.for_ms;
    if (given_ms != 0 && (given_ms != stored_ms || zone->judge->watch->rounds == 0)) {
        return given_ms;
    }
    const struct watch_result *so_far = zone->judge->watch;
    const int64_t stopped_ms = clock_now_ms() - so_far->to_ms;
    return stored_ms == 0 ? INT64_MAX
                          : stored_ms - so_far->length_ms - (stopped_ms > 0 ? stopped_ms : 0);
}

static bool open_zones(struct watch *watch, struct error *error)
{
    const struct watch_plan *plan = watch->plan;
    const struct campaign_plan *campaign = &plan->campaign;
    const int64_t started_ms = clock_now_ms();
    int64_t run = 0;
    bool opened = plan->resume ||
                  store_begin_runs(watch->store, campaign->delegations, started_ms, &run, error);
    for (size_t i = 0; opened && i < watch->count; i++) {
        struct watch_zone *zone = &watch->zones[i];
        *zone = (struct watch_zone){&campaign->settings[i], campaign->nodes,
                                    .delegation = campaign->delegations->items[i]};
        watch->jobs[i] =
            (struct transfer_job){zone->delegation.zone, .primaries = zone->delegation.primaries};
        opened = plan->resume ? watch_zone_resume(zone, watch->store, &plan->params, error)
                              : watch_zone_begin(zone, watch->store, run++, started_ms,
                                                 &plan->params, error);
        if (opened && zone->stored.params.every_ms != watch->zones[0].stored.params.every_ms) {
            return error_set(error, "%s and %s were not watched together: resume them one by one",
                             watch->zones[0].delegation.zone, zone->delegation.zone);
        }
    }
    return opened;
}

/* Keys and known hosts are read before the store is made: a mistake in them leaves no trace. */
static bool begin(struct watch *watch, struct error *error)
{
    const struct campaign_plan *plan = &watch->plan->campaign;
    watch->fleet =
        fleet_new(&watch->loop, watch->node_resolver, plan->nodes, plan->fleet_options, error);
    if (watch->fleet == NULL) {
        return false;
    }
    watch->store =
        store_open(plan->store_path, watch->plan->resume ? STORE_APPEND : STORE_CREATE, error);
    stop_signals_start(&watch->signals, on_signal);
    if (watch->store == NULL || !open_zones(watch, error)) {
        return false;
    }
    store_wait_for_locks(watch->store, &watch->is_told_to_stop);
    watch->length_ms = length_ms(watch);
    watch->round_timer = round_timer_new();
    uv_update_time(&watch->loop);
    if (watch->length_ms <= 0) {
        log_note("the watch's time is up, so it ends after one more round");
    }
    watch->collector = collect_start(watch->fleet, plan->nodes->count, watch->resolver,
                                     COLLECT_REPEATEDLY, on_collected, watch);
    consider_transfers(watch);
    uv_timer_start(&watch->timer, await_logins, TICK_MS, TICK_MS);
    return true;
}

static bool conclude(struct watch *watch, struct error *error)
{
    bool concluded = !watch->has_failed;
    for (size_t i = 0; concluded && i < watch->count; i++) {
        struct watch_zone *zone = &watch->zones[i];
        concluded = watch->is_told_to_stop && watch->length_ms != INT64_MAX
                        ? store_interrupt_runs(watch->store, zone->stored.run, 1, error)
                        : watch_zone_finish(zone, error);
    }
    return concluded || error_prefix(error,
                                     "the watch has stopped; 'pdt-master report %" PRId64
                                     "' shows its finished rounds, and --resume goes on",
                                     watch->zones[0].stored.run);
}

bool watch_run(const struct watch_plan *plan, int64_t *runs, struct error *error)
{
    struct watch watch = {.plan = plan, .count = plan->campaign.delegations->count, .error = error};
    const int status = uv_loop_init(&watch.loop);
    if (status != 0) {
        return error_set(error, "cannot start the event loop: %s", uv_strerror(status));
    }
    watch.node_resolver = resolver_new(&watch.loop);
    watch.resolver = resolver_new_for(&watch.loop, plan->campaign.upstream);
    uv_timer_init(&watch.loop, &watch.timer);
    watch.timer.data = watch.work.data = watch.transfer_work.data = &watch;
    stop_signals_init(&watch.signals, &watch.loop, &watch);

    const bool begun = begin(&watch, error);
    if (!begun) {
        stop(&watch);
    }
    uv_run(&watch.loop, UV_RUN_DEFAULT);
    const bool concluded = begun && conclude(&watch, error);

    free_round(&watch);
    for (size_t i = 0; i < watch.count; i++) {
        runs[i] = watch.zones[i].stored.run;
        watch_zone_free(&watch.zones[i]);
        transfer_job_free(&watch.jobs[i]);
    }
    collect_free(watch.collector);
    store_close(watch.store);
    uv_loop_close(&watch.loop);
    return concluded;
}
