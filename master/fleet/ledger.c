#include "master/fleet/ledger.h"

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

struct ledger {
    struct request_queue unsent;
    struct request_queue sent;
    uint32_t last_id;
    size_t pending; /* queries sent and not answered */
    uint64_t last_answer_at;
};

struct ledger *ledger_new(void)
{
    struct ledger *ledger = alloc_array(1, sizeof(*ledger));
    TAILQ_INIT(&ledger->unsent);
    TAILQ_INIT(&ledger->sent);
    return ledger;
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

void ledger_free(struct ledger *ledger)
{
    TAILQ_CONCAT(&ledger->sent, &ledger->unsent, link);
    for (struct request *request = TAILQ_FIRST(&ledger->sent), *next; request != NULL;
         request = next) {
        next = TAILQ_NEXT(request, link);
        free_request(request);
    }
    free(ledger);
}

static struct job *new_job(void *task, size_t count, uint64_t budget_ms)
{
    struct job *job = alloc_array(1, sizeof(*job));
    *job = (struct job){.task = task, .count = count, .budget_ms = budget_ms};
    return job;
}

static struct request *queue_request(struct ledger *ledger, struct job *job, size_t count)
{
    struct request *request = alloc_array(1, sizeof(*request) + count * sizeof(bool));
    request->job = job;
    request->id = ++ledger->last_id;
    request->count = count;
    job->open_requests++;
    TAILQ_INSERT_TAIL(&ledger->unsent, request, link);
    return request;
}

void ledger_add_probe(struct ledger *ledger, void *task, const struct address *targets,
                      size_t count, uint64_t budget_ms)
{
    struct job *job = new_job(task, count, budget_ms);
    struct request *request = queue_request(ledger, job, count);
    request->probe = true;
    const struct proto_probe probe = {.id = request->id, .targets = targets, .count = count};
    proto_write(&request->frame, &(struct proto_message){.type = PROTO_PROBE, .probe = probe});
}

void ledger_add_queries(struct ledger *ledger, void *task, const struct proto_query *queries,
                        size_t count, uint32_t timeout_ms, uint64_t budget_ms)
{
    struct job *job = new_job(task, count, budget_ms);
    size_t first = 0;
    do {
        const size_t size = count - first < PROTO_MAX_BATCH ? count - first : PROTO_MAX_BATCH;
        struct request *request = queue_request(ledger, job, size);
        request->first = first;
        const struct proto_batch batch = {
            .id = request->id, .timeout_ms = timeout_ms, .queries = queries + first, .count = size};
        proto_write(&request->frame, &(struct proto_message){.type = PROTO_BATCH, .batch = batch});
        first += size;
    } while (first < count);
}

void ledger_send(struct ledger *ledger, struct buffer *outbox, uint64_t now)
{
    while (!TAILQ_EMPTY(&ledger->unsent)) {
        struct request *request = TAILQ_FIRST(&ledger->unsent);
        const size_t queries = request->probe ? 0 : request->count;
        if (ledger->pending + queries > PROTO_MAX_PENDING) {
            return;
        }
        ledger->pending += queries;
        buffer_add(outbox, request->frame.data, request->frame.size);
        buffer_free(&request->frame);
        TAILQ_REMOVE(&ledger->unsent, request, link);
        TAILQ_INSERT_TAIL(&ledger->sent, request, link);
        /* The wait in our own queue is not the node's fault. */
        if (!request->job->started) {
            request->job->started = true;
            request->job->started_at = now;
        }
    }
}

/* Answers come mostly for the oldest request, so the search is short. */
static struct request *find_request(struct ledger *ledger, uint32_t id, bool probe,
                                    struct error *error)
{
    for (struct request *request = TAILQ_FIRST(&ledger->sent); request != NULL;
         request = TAILQ_NEXT(request, link)) {
        if (request->id == id && request->probe == probe) {
            return request;
        }
    }
    error_set(error, "it answered %s %" PRIu32 ", which is not open", probe ? "probe" : "batch",
              id);
    return NULL;
}

static void close_request(struct ledger *ledger, struct request *request, struct receipt *receipt)
{
    *receipt = (struct receipt){.task = request->job->task};
    TAILQ_REMOVE(&ledger->sent, request, link);
    receipt->finished = free_request(request);
}

static bool take_routes(struct ledger *ledger, const struct proto_routes *routes,
                        struct receipt *receipt, struct error *error)
{
    struct request *request = find_request(ledger, routes->id, true, error);
    if (request == NULL) {
        return false;
    }
    if (routes->count != request->count) {
        return error_set(error, "it gave %zu routes for %zu addresses", routes->count,
                         request->count);
    }
    close_request(ledger, request, receipt);
    return true;
}

static bool take_result(struct ledger *ledger, const struct proto_result *result,
                        struct receipt *receipt, struct error *error)
{
    struct request *request = find_request(ledger, result->batch, false, error);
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
    ledger->pending--;
    *receipt =
        (struct receipt){.task = request->job->task, .index = request->first + result->index};
    return true;
}

static bool take_end(struct ledger *ledger, uint32_t batch, struct receipt *receipt,
                     struct error *error)
{
    struct request *request = find_request(ledger, batch, false, error);
    if (request == NULL) {
        return false;
    }
    if (request->answered < request->count) {
        return error_set(error, "it ended a batch after %zu of %zu results", request->answered,
                         request->count);
    }
    close_request(ledger, request, receipt);
    return true;
}

bool ledger_settle(struct ledger *ledger, const struct proto_message *answer, uint64_t now,
                   struct receipt *receipt, struct error *error)
{
    ledger->last_answer_at = now;
    switch (answer->type) {
    case PROTO_ROUTES:
        return take_routes(ledger, &answer->routes, receipt, error);
    case PROTO_RESULT:
        return take_result(ledger, &answer->result, receipt, error);
    case PROTO_END:
        return take_end(ledger, answer->ended_batch, receipt, error);
    case PROTO_HELLO:
        return error_set(error, "it greeted twice");
    default:
        return error_set(error, "it sent a message that only a master sends");
    }
}

static bool request_on_time(const struct ledger *ledger, const struct request *request,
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
    return now - ledger->last_answer_at <= job->budget_ms ||
           error_set(error,
                     "the agent did not report its routes within %g s; check the node's load",
                     budget_s);
}

bool ledger_on_time(const struct ledger *ledger, uint64_t now, struct error *error)
{
    for (const struct request *request = TAILQ_FIRST(&ledger->sent); request != NULL;
         request = TAILQ_NEXT(request, link)) {
        if (!request_on_time(ledger, request, now, error)) {
            return false;
        }
    }
    return true;
}
