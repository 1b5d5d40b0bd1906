#include "master/campaign/campaign.h"

#include <stdlib.h>

#include "common/alloc.h"
#include "common/clock.h"
#include "master/campaign/archive.h"
#include "master/campaign/stop_signals.h"

enum { TICK_MS = 20, TICKS_PER_PROGRESS = 5 };

struct campaign {
    const struct campaign_plan *plan;
    struct campaign_end *end;
    uv_loop_t loop;
    struct stop_signals signals;
    uv_timer_t ticker;
    uint32_t ticks;
    struct resolver *node_resolver;
    struct resolver *resolver;
    struct fleet *fleet;
    struct collector *collector;
    struct archive archive;
    size_t handed_over; /* unstored */
    bool stopped;
};

static void stop(struct campaign *campaign)
{
    if (campaign->stopped) {
        return;
    }
    campaign->stopped = true;
    archive_stop(&campaign->archive);
    if (campaign->fleet != NULL) {
        fleet_close(campaign->fleet);
    }
    resolver_close(campaign->node_resolver);
    resolver_close(campaign->resolver);
    uv_close((uv_handle_t *)&campaign->ticker, NULL);
    stop_signals_close(&campaign->signals);
}

static void on_signal(uv_signal_t *handle, int number)
{
    struct campaign *campaign = handle->data;
    campaign->end->signal = number;
    stop(campaign);
}

static bool is_complete(const struct campaign *campaign)
{
    return campaign->archive.finished + campaign->handed_over == campaign->plan->delegations->count;
}

static void on_tick(uv_timer_t *timer)
{
    struct campaign *campaign = timer->data;
    /* Not in on_collected, which the fleet's own callbacks reach. */
    if (is_complete(campaign)) {
        stop(campaign);
        return;
    }
    collect_tick(campaign->collector);
    if (campaign->plan->show_progress != NULL && ++campaign->ticks % TICKS_PER_PROGRESS == 0) {
        const struct progress progress = collect_progress(campaign->collector);
        campaign->plan->show_progress(campaign->plan, &progress, campaign->archive.finished);
    }
}

static void on_collected(void *context, size_t zone, struct evidence *evidence)
{
    struct campaign *campaign = context;
    if (campaign->plan->unstored != NULL) {
        campaign->plan->unstored[zone] = evidence;
        campaign->handed_over++;
        return;
    }
    archive_add(&campaign->archive, campaign->end->first_run + (int64_t)zone, evidence);
}

static void on_archived(void *context)
{
    struct campaign *campaign = context;
    if (campaign->archive.failed || is_complete(campaign)) {
        stop(campaign);
    }
}

static void open_handles(struct campaign *campaign)
{
    campaign->node_resolver = resolver_new(&campaign->loop);
    campaign->resolver = resolver_new_for(&campaign->loop, campaign->plan->upstream);
    uv_timer_init(&campaign->loop, &campaign->ticker);
    campaign->ticker.data = campaign;
    stop_signals_init(&campaign->signals, &campaign->loop, campaign);
}

/* Keys and known hosts are read before the store is made: a mistake in them leaves no trace. */
static bool begin(struct campaign *campaign, struct zone_measurement *measurements,
                  struct error *error)
{
    const struct campaign_plan *plan = campaign->plan;
    campaign->fleet = fleet_new(&campaign->loop, campaign->node_resolver, plan->nodes,
                                plan->fleet_options, error);
    if (campaign->fleet == NULL) {
        return false;
    }
    const bool stores = plan->unstored == NULL;
    campaign->archive.store = stores ? store_open(plan->store_path, STORE_CREATE, error) : NULL;
    if (stores && campaign->archive.store == NULL) {
        return false;
    }
    stop_signals_start(&campaign->signals, on_signal);
    const int64_t started_ms = clock_now_ms();
    if (stores && !store_begin_runs(campaign->archive.store, plan->delegations, started_ms,
                                    &campaign->end->first_run, error)) {
        return false;
    }
    for (size_t i = 0; i < plan->delegations->count; i++) {
        measurement_start(&measurements[i], &plan->delegations->items[i], &plan->settings[i],
                          plan->nodes, plan->cases, started_ms);
        measurements[i].evidence->excerpt = plan->excerpt;
    }
    /* The loop's clock has stood still, perhaps through a long wait for the store's lock. */
    uv_update_time(&campaign->loop);
    campaign->collector = collect_start(campaign->fleet, plan->nodes->count, campaign->resolver,
                                        COLLECT_ONCE, on_collected, campaign);
    collect_zones(campaign->collector, measurements, plan->delegations->count);
    uv_timer_start(&campaign->ticker, on_tick, TICK_MS, TICK_MS);
    return true;
}

static bool conclude(struct campaign *campaign, struct error *error)
{
    if (is_complete(campaign)) {
        campaign->end->signal = 0;
        return true;
    }
    if (campaign->plan->unstored != NULL) {
        return error_set(error, "interrupted");
    }
    if (store_interrupt_runs(campaign->archive.store, campaign->end->first_run,
                             campaign->plan->delegations->count, error)) {
        error_set(error, "interrupted, with %zu of %zu runs finished", campaign->archive.finished,
                  campaign->plan->delegations->count);
    }
    if (campaign->archive.failed) {
        *error = campaign->archive.error;
    }
    return false;
}

bool campaign_run(const struct campaign_plan *plan, struct campaign_end *end, struct error *error)
{
    struct campaign campaign = {.plan = plan, .end = end};
    *end = (struct campaign_end){0};
    const int status = uv_loop_init(&campaign.loop);
    if (status != 0) {
        return error_set(error, "cannot start the event loop: %s", uv_strerror(status));
    }
    campaign.archive = (struct archive){.loop = &campaign.loop,
                                        .job_done = on_archived,
                                        .context = &campaign,
                                        .content01 = plan->content01};
    open_handles(&campaign);

    struct zone_measurement *measurements =
        alloc_array(plan->delegations->count, sizeof(*measurements));
    const bool begun = begin(&campaign, measurements, error);
    if (!begun) {
        stop(&campaign);
    }
    uv_run(&campaign.loop, UV_RUN_DEFAULT);
    const bool finished = begun && conclude(&campaign, error);

    archive_free(&campaign.archive);
    collect_free(campaign.collector);
    free(measurements);
    store_close(campaign.archive.store);
    uv_loop_close(&campaign.loop);
    return finished;
}
