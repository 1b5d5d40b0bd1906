/* Stores and judges the runs of a campaign on a worker thread, one at a time, so that neither can
 * stall the event loop into false timeouts. */
#pragma once

#include <uv.h>

#include "master/judge/result.h"
#include "master/store/store.h"

struct archive_job {
    int64_t run;
    struct evidence *evidence;
};

/* Nothing else may use the store from the first job until the event loop ends. */
struct archive {
    uv_loop_t *loop;
    struct store *store;
    void (*job_done)(void *context);
    void *context;
    const struct case_result *content01; /* or NULL */

    size_t finished;
    bool failed;
    struct error error;

    struct arena arena;
    struct {
        LIST_OF(struct archive_job);
    } jobs;
    size_t next_job;
    bool stopped;
    bool busy;
    struct {
        uv_work_t request;
        struct archive_job job;
        bool succeeded;
    } work; /* the worker's, while busy */
};

/* Takes the evidence. */
void archive_add(struct archive *archive, int64_t run, struct evidence *evidence);
/* Starts no further job. */
void archive_stop(struct archive *archive);
void archive_free(struct archive *archive);
