#include "master/campaign/archive.h"

#include <malloc.h>

#include "master/cases/catalog.h"
#include "master/cases/content/content01.h"
#include "master/codec/judged_run.h"
#include "master/judge/fleet_faults.h"

enum { TRIM_ABOVE_RESPONSES = 1000 };

/* What is judged is what was stored, read back as a replay would: the two cannot disagree. */
static bool judge_stored(struct store *store, int64_t run, const struct case_result *content01,
                         struct error *error)
{
    struct digest digest;
    struct evidence *evidence = store_load_evidence(store, run, &digest, error);
    struct result *result =
        evidence != NULL ? catalog_judge(evidence, JUDGE_WHEN_RECEIVED, error) : NULL;
    if (result != NULL && content01 != NULL) {
        content01_add(result, content01);
    }
    const bool finished = result != NULL && judged_run_finish(store, run, &digest, result, error);
    result_free(result);
    evidence_free(evidence);
    return finished;
}

static void work(uv_work_t *request)
{
    struct archive *archive = request->data;
    const struct archive_job *job = &archive->work.job;
    evidence_settle(job->evidence);
    fleet_faults_excuse_nodes(job->evidence);
    const bool is_large = job->evidence->responses.count > TRIM_ABOVE_RESPONSES;
    const bool saved =
        store_save_evidence(archive->store, job->run, job->evidence, &archive->error);
    evidence_free(job->evidence);
    /* The event loop's thread allocated that evidence, and glibc would keep its memory for that
     * thread while this one loads a second copy. */
    if (is_large) {
        malloc_trim(0);
    }
    archive->work.succeeded =
        saved && judge_stored(archive->store, job->run, archive->content01, &archive->error);
    /* Likewise for this thread's copy, while the main thread loads one for the report. */
    if (is_large) {
        malloc_trim(0);
    }
}

static void start_next(struct archive *archive);

static void after_work(uv_work_t *request, int status)
{
    struct archive *archive = request->data;
    archive->busy = false;
    archive->failed = status != 0 || !archive->work.succeeded;
    archive->stopped |= archive->failed;
    archive->finished += archive->failed ? 0 : 1;
    archive->job_done(archive->context);
    start_next(archive);
}

static void start_next(struct archive *archive)
{
    if (archive->busy || archive->stopped || archive->next_job == archive->jobs.count) {
        return;
    }
    archive->busy = true;
    archive->work.job = archive->jobs.items[archive->next_job++];
    archive->work.request.data = archive;
    uv_queue_work(archive->loop, &archive->work.request, work, after_work);
}

void archive_add(struct archive *archive, int64_t run, struct evidence *evidence)
{
    *LIST_PUSH(&archive->arena, archive->jobs) = (struct archive_job){run, evidence};
    start_next(archive);
}

void archive_stop(struct archive *archive)
{
    archive->stopped = true;
}

void archive_free(struct archive *archive)
{
    for (size_t i = archive->next_job; i < archive->jobs.count; i++) {
        evidence_free(archive->jobs.items[i].evidence);
    }
    arena_free(&archive->arena);
}
