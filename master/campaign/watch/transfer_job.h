/* Transfers a watch's zone from its primaries, beside the rounds. */
#pragma once

#include "master/cases/watch/history.h"
#include "master/zone/check.h"

/* What the sites served. A change of it calls for another transfer. */
struct served_state {
    bool is_known;
    uint32_t serial; /* the newest */
    struct key_ids keys[KEY_AT_PARENT];
};

/* Zeroed but for the first two members, it is ready. */
struct transfer_job {
    const char *zone;
    const struct primaries *primaries; /* NULL where the zone is not transferred */

    bool is_due;
    bool is_running;
    bool has_result;  /* that no round has taken */
    bool must_repeat; /* the last result did not count */
    uint32_t attempts;
    uint32_t successes;
    uint64_t started_ms; /* by the steady clock */
    struct served_state served;

    /* These are the worker's while it runs. */
    struct signature_memory memory;
    struct arena arena;
    struct transfer result;
};

/* Sets `is_due` if it is time. Nothing else may be using the history. */
void transfer_job_consider(struct transfer_job *job, const struct history *history);
/* Call the first and last on the event loop, and the second, which blocks, between them. */
void transfer_job_begin(struct transfer_job *job);
void transfer_job_run(struct transfer_job *job, const atomic_bool *stop);
void transfer_job_end(struct transfer_job *job);
/* The result for a round to store, or NULL. It lasts until the job is considered again. */
const struct transfer *transfer_job_take(struct transfer_job *job);
void transfer_job_free(struct transfer_job *job);
