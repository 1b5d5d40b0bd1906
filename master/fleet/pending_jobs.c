#include "master/fleet/pending_jobs.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/queue.h>

#include "common/alloc.h"

/* A probe, or any number of queries. */
struct job {
    void *task;
    size_t count;
    size_t answered;
    size_t open_requests;
    uint64_t budget_ms;
    bool started;
    uint64_t started_at;
};

/* One frame of a job: a probe, or a batch. */
struct request {
    TAILQ_ENTRY(request) link;
    struct job *job;
    uint32_t id;
    bool probe;
    struct buffer frame; /* until it is sent */
    size_t first;        /* the place of its first query in the job */
    size_t count;
    size_t answered;
    bool seen[];
};

TAILQ_HEAD(request_queue, request);

struct pending_jobs {
    struct request_queue unsent;
    struct request_queue sent;
    uint32_t last_id;
    size_t pending; /* queries sent and not answered */
    uint64_t last_answer_at;
};

struct pending_jobs *pending_jobs_new(void)
{
    struct pending_jobs *owed = alloc_array(1, sizeof(*owed));
    TAILQ_INIT(&owed->unsent);
    TAILQ_INIT(&owed->sent);
    return owed;
}

/* Says whether that was the job's last request. */
static bool free_request(struct request *request)
{
    const bool last = --request->job->open_requests == 0;
    if (last) {
        free(request->job);
    }
    buffer_free(&request->frame);
    free(request);
    return last;
}

void pending_jobs_free(struct pending_jobs *owed)
{
    TAILQ_CONCAT(&owed->sent, &owed->unsent, link);
    for (struct request *request = TAILQ_FIRST(&owed->sent), *next; request != NULL;
         request = next) {
        next = TAILQ_NEXT(request, link);
        free_request(request);
    }
    free(owed);
}

static struct job *new_job(void *task, size_t count, uint64_t budget_ms)
{
    struct job *job = alloc_array(1, sizeof(*job));
    *job = (struct job){.task = task, .count = count, .budget_ms = budget_ms};
    return job;
}

static struct request *queue_request(struct pending_jobs *owed, struct job *job, size_t count)
{
    struct request *request = alloc_array(1, sizeof(*request) + count * sizeof(bool));
    request->job = job;
    request->id = ++owed->last_id;
    request->count = count;
    job->open_requests++;
    TAILQ_INSERT_TAIL(&owed->unsent, request, link);
    return request;
}

void pending_jobs_add_probe(struct pending_jobs *owed, void *task, const struct address *targets,
                            size_t count, uint64_t budget_ms)
{
    struct job *job = new_job(task, count, budget_ms);
    struct request *request = queue_request(owed, job, count);
    request->probe = true;
    const struct proto_probe probe = {.id = request->id, .targets = targets, .count = count};
    proto_write(&request->frame, &(struct proto_message){.type = PROTO_PROBE, .probe = probe});
}

void pending_jobs_add_queries(struct pending_jobs *owed, void *task,
                              const struct proto_query *queries, size_t count, uint32_t timeout_ms,
                              uint64_t budget_ms)
{
    struct job *job = new_job(task, count, budget_ms);
    size_t first = 0;
    do {
        const size_t size = count - first < PROTO_MAX_BATCH ? count - first : PROTO_MAX_BATCH;
        struct request *request = queue_request(owed, job, size);
        request->first = first;
        const struct proto_batch batch = {
            .id = request->id, .timeout_ms = timeout_ms, .queries = queries + first, .count = size};
        proto_write(&request->frame, &(struct proto_message){.type = PROTO_BATCH, .batch = batch});
        first += size;
    } while (first < count);
}

void pending_jobs_send(struct pending_jobs *owed, struct buffer *outbox, uint64_t now)
{
    while (!TAILQ_EMPTY(&owed->unsent)) {
        struct request *request = TAILQ_FIRST(&owed->unsent);
        const size_t queries = request->probe ? 0 : request->count;
        if (owed->pending + queries > PROTO_MAX_PENDING) {
            return;
        }
        owed->pending += queries;
        buffer_add(outbox, request->frame.data, request->frame.size);
        buffer_free(&request->frame);
        TAILQ_REMOVE(&owed->unsent, request, link);
        TAILQ_INSERT_TAIL(&owed->sent, request, link);
        /* The wait in our own queue is not the node's fault. */
        if (!request->job->started) {
            request->job->started = true;
            request->job->started_at = now;
        }
    }
}

/* Answers come mostly for the oldest request, so the search is short. */
static struct request *find_request(struct pending_jobs *owed, uint32_t id, bool probe,
                                    struct error *error)
{
    for (struct request *request = TAILQ_FIRST(&owed->sent); request != NULL;
         request = TAILQ_NEXT(request, link)) {
        if (request->id == id && request->probe == probe) {
            return request;
        }
    }
    error_set(error, "it answered %s %" PRIu32 ", which is not open", probe ? "probe" : "batch",
              id);
    return NULL;
}

static void close_request(struct pending_jobs *owed, struct request *request,
                          struct receipt *receipt)
{
    *receipt = (struct receipt){.task = request->job->task};
    TAILQ_REMOVE(&owed->sent, request, link);
    receipt->finished = free_request(request);
}

static bool take_routes(struct pending_jobs *owed, const struct proto_routes *routes,
                        struct receipt *receipt, struct error *error)
{
    struct request *request = find_request(owed, routes->id, true, error);
    if (request == NULL) {
        return false;
    }
    if (routes->count != request->count) {
        return error_set(error, "it gave %zu routes for %zu addresses", routes->count,
                         request->count);
    }
    close_request(owed, request, receipt);
    return true;
}

static bool take_result(struct pending_jobs *owed, const struct proto_result *result,
                        struct receipt *receipt, struct error *error)
{
    struct request *request = find_request(owed, result->batch, false, error);
    if (request == NULL) {
        return false;
    }
    if (result->index >= request->count) {
        return error_set(error, "it answered query %" PRIu32 ", which was never asked",
                         result->index);
    }
    if (request->seen[result->index]) {
        return error_set(error, "it answered query %" PRIu32 " twice", result->index);
    }
    request->seen[result->index] = true;
    request->answered++;
    request->job->answered++;
    owed->pending--;
    *receipt =
        (struct receipt){.task = request->job->task, .index = request->first + result->index};
    return true;
}

static bool take_end(struct pending_jobs *owed, uint32_t batch, struct receipt *receipt,
                     struct error *error)
{
    struct request *request = find_request(owed, batch, false, error);
    if (request == NULL) {
        return false;
    }
    if (request->answered < request->count) {
        return error_set(error, "it ended a batch after %zu of %zu results", request->answered,
                         request->count);
    }
    close_request(owed, request, receipt);
    return true;
}

bool pending_jobs_settle(struct pending_jobs *owed, const struct proto_message *answer,
                         uint64_t now, struct receipt *receipt, struct error *error)
{
    owed->last_answer_at = now;
    switch (answer->type) {
    case PROTO_ROUTES:
        return take_routes(owed, &answer->routes, receipt, error);
    case PROTO_RESULT:
        return take_result(owed, &answer->result, receipt, error);
    case PROTO_END:
        return take_end(owed, answer->ended_batch, receipt, error);
    case PROTO_HELLO:
        return error_set(error, "it greeted twice");
    default:
        return error_set(error, "it sent a message that only a master sends");
    }
}

static bool request_on_time(const struct pending_jobs *owed, const struct request *request,
                            uint64_t now, struct error *error)
{
    const struct job *job = request->job;
    const double budget_s = (double)job->budget_ms / 1000;
    if (now - job->started_at <= job->budget_ms) {
        return true;
    }
    if (!request->probe) {
        return error_set(error,
                         "too slow: %zu of %zu results and no end within the budget of %g s; "
                         "check the node's load and link",
                         job->answered, job->count, budget_s);
    }
    /* On a slow link the routes queue behind earlier results. */
    return now - owed->last_answer_at <= job->budget_ms ||
           error_set(error,
                     "the agent did not report its routes within %g s; check the node's load",
                     budget_s);
}

bool pending_jobs_on_time(const struct pending_jobs *owed, uint64_t now, struct error *error)
{
    for (const struct request *request = TAILQ_FIRST(&owed->sent); request != NULL;
         request = TAILQ_NEXT(request, link)) {
        if (!request_on_time(owed, request, now, error)) {
            return false;
        }
    }
    return true;
}
