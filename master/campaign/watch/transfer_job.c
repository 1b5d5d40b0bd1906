#include "master/campaign/watch/transfer_job.h"

#include <stdlib.h>

#include "common/clock.h"
#include "master/cases/watch/transfer_summary.h"

enum { INTERVAL_MS = 5 * 60 * 1000 };

static bool is_newer(uint32_t serial, uint32_t other)
{
    return (int32_t)(serial - other) > 0;
}

static struct served_state served_state_of(const struct history *history)
{
    struct served_state state = {0};
    FOR_EACH (answer, history->answers.list) {
        if ((*answer)->has_serial &&
            (!state.is_known || is_newer((*answer)->serial, state.serial))) {
            state.is_known = true;
            state.serial = (*answer)->serial;
        }
    }
    for (size_t i = 0; i < COUNT_OF(state.keys); i++) {
        state.keys[i] = history->key_history.now[i].somewhere;
    }
    return state;
}

static bool has_changed(const struct transfer_job *job, const struct served_state *now)
{
    bool changed = now->serial != job->served.serial || is_newer(now->serial, job->result.serial);
    for (size_t i = 0; i < COUNT_OF(now->keys); i++) {
        changed |= !key_ids_equal(now->keys[i], job->served.keys[i]);
    }
    return now->is_known && changed;
}

void transfer_job_consider(struct transfer_job *job, const struct history *history)
{
    if (job->primaries == NULL) {
        return;
    }
    const struct served_state now = served_state_of(history);
    if (!job->served.is_known) {
        job->served = now;
    }
    if (job->is_running || job->has_result) {
        return;
    }
    /* A wrong address or key should show at once. Later on, a primary may be restarting. */
    const bool is_starting = job->successes == 0 && job->attempts < TRANSFERS_MAX_FAILURES;
    if (is_starting || job->must_repeat ||
        (clock_steady_ms() - job->started_ms >= INTERVAL_MS &&
         (job->result.error != NULL || has_changed(job, &now)))) {
        job->is_due = true;
        job->served = now;
    }
}

void transfer_job_begin(struct transfer_job *job)
{
    job->is_due = job->must_repeat = false;
    job->is_running = true;
    job->started_ms = clock_steady_ms();
}

void transfer_job_run(struct transfer_job *job, const atomic_bool *stop)
{
    struct error error = {0};
    struct zone *zone = NULL;
    FOR_EACH (address, job->primaries->addresses) {
        if (zone == NULL && !*stop) {
            const struct zone_source source = {.name = job->zone,
                                               .primary = *address,
                                               .port = job->primaries->port,
                                               .key = job->primaries->key,
                                               .stop = stop};
            enum transfer_status status = TRANSFER_OK;
            zone = zone_load_primary(&source, &status, &error);
        }
    }
    arena_free(&job->arena);
    job->result = zone != NULL
                      ? transfer_summarise(&job->arena, zone, &job->memory, clock_now_ms())
                      : (struct transfer){.error = arena_string(&job->arena, error.message)};
    zone_free(zone);
}

void transfer_job_end(struct transfer_job *job)
{
    job->is_running = false;
    job->has_result = true;
    job->attempts++;
    job->successes += job->result.error == NULL ? 1 : 0;
}

const struct transfer *transfer_job_take(struct transfer_job *job)
{
    const bool had_result = job->has_result;
    job->has_result = false;
    return had_result ? &job->result : NULL;
}

void transfer_job_free(struct transfer_job *job)
{
    free(job->memory.items);
    arena_free(&job->arena);
}
