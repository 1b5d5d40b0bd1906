#include "master/fleet/dialogue.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/queue.h>

#include "common/alloc.h"
#include "common/clock.h"

enum {
    /* Output without an answer in it. Honest heartbeats need days to fill this. */
    MAX_CHATTER = 4 * PROTO_MAX_FRAME,
};

/* One call of dialogue_ask or dialogue_probe. */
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

struct dialogue {
    struct dialogue_setup setup;
    struct proto_reader *reader;
    struct buffer outbox;
    bool greeted;
    bool stopped;

    struct request_queue unsent;
    struct request_queue sent;
    uint32_t last_id;
    size_t pending; /* queries sent and not answered */

    uint64_t created_at;
    uint64_t last_frame_at;
    uint64_t last_answer_at;
    size_t chatter;
};

struct dialogue *dialogue_new(const struct dialogue_setup *setup, uint64_t now)
{
    struct dialogue *dialogue = alloc_array(1, sizeof(*dialogue));
    dialogue->setup = *setup;
    dialogue->reader = proto_reader_new(true);
    dialogue->created_at = now;
    TAILQ_INIT(&dialogue->unsent);
    TAILQ_INIT(&dialogue->sent);
    return dialogue;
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

void dialogue_free(struct dialogue *dialogue)
{
    TAILQ_CONCAT(&dialogue->sent, &dialogue->unsent, link);
    for (struct request *request = TAILQ_FIRST(&dialogue->sent), *next; request != NULL;
         request = next) {
        next = TAILQ_NEXT(request, link);
        free_request(request);
    }
    proto_reader_free(dialogue->reader);
    buffer_free(&dialogue->outbox);
    free(dialogue);
}

void dialogue_stop(struct dialogue *dialogue)
{
    dialogue->stopped = true;
}

bool dialogue_greeted(const struct dialogue *dialogue)
{
    return dialogue->greeted;
}

struct buffer *dialogue_outbox(struct dialogue *dialogue)
{
    return &dialogue->outbox;
}

static void send_what_fits(struct dialogue *dialogue, uint64_t now)
{
    while (dialogue->greeted && !TAILQ_EMPTY(&dialogue->unsent)) {
        struct request *request = TAILQ_FIRST(&dialogue->unsent);
        const size_t queries = request->probe ? 0 : request->count;
        if (dialogue->pending + queries > PROTO_MAX_PENDING) {
            return;
        }
        dialogue->pending += queries;
        buffer_add(&dialogue->outbox, request->frame.data, request->frame.size);
        buffer_free(&request->frame);
        TAILQ_REMOVE(&dialogue->unsent, request, link);
        TAILQ_INSERT_TAIL(&dialogue->sent, request, link);
        /* The wait in our own queue is not the node's fault. */
        if (!request->job->started) {
            request->job->started = true;
            request->job->started_at = now;
        }
    }
}

static struct job *new_job(void *task, size_t count, uint64_t budget_ms)
{
    struct job *job = alloc_array(1, sizeof(*job));
    *job = (struct job){.task = task, .count = count, .budget_ms = budget_ms};
    return job;
}

static struct request *queue_request(struct dialogue *dialogue, struct job *job, size_t count)
{
    struct request *request = alloc_array(1, sizeof(*request) + count * sizeof(bool));
    request->job = job;
    request->id = ++dialogue->last_id;
    request->count = count;
    job->open_requests++;
    TAILQ_INSERT_TAIL(&dialogue->unsent, request, link);
    return request;
}

void dialogue_probe(struct dialogue *dialogue, void *task, const struct address *targets,
                    size_t count, uint64_t now)
{
    struct job *job = new_job(task, count, dialogue->setup.probe_timeout_ms);
    struct request *request = queue_request(dialogue, job, count);
    request->probe = true;
    const struct proto_probe probe = {.id = request->id, .targets = targets, .count = count};
    proto_write(&request->frame, &(struct proto_message){.type = PROTO_PROBE, .probe = probe});
    send_what_fits(dialogue, now);
}

void dialogue_ask(struct dialogue *dialogue, void *task, const struct proto_query *queries,
                  size_t count, uint32_t timeout_ms, uint64_t budget_ms, uint64_t now)
{
    struct job *job = new_job(task, count, budget_ms);
    size_t first = 0;
    do {
        const size_t size = count - first < PROTO_MAX_BATCH ? count - first : PROTO_MAX_BATCH;
        struct request *request = queue_request(dialogue, job, size);
        request->first = first;
        const struct proto_batch batch = {
            .id = request->id, .timeout_ms = timeout_ms, .queries = queries + first, .count = size};
        proto_write(&request->frame, &(struct proto_message){.type = PROTO_BATCH, .batch = batch});
        first += size;
    } while (first < count);
    send_what_fits(dialogue, now);
}

/* Answers come mostly for the oldest request, so the search is short. */
static struct request *find_request(struct dialogue *dialogue, uint32_t id, bool probe,
                                    struct error *error)
{
    for (struct request *request = TAILQ_FIRST(&dialogue->sent); request != NULL;
         request = TAILQ_NEXT(request, link)) {
        if (request->id == id && request->probe == probe) {
            return request;
        }
    }
    error_set(error, "it answered %s %" PRIu32 ", which is not open", probe ? "probe" : "batch",
              id);
    return NULL;
}

static bool take_routes(struct dialogue *dialogue, const struct proto_routes *routes,
                        struct error *error)
{
    struct request *request = find_request(dialogue, routes->id, true, error);
    if (request == NULL) {
        return false;
    }
    if (routes->count != request->count) {
        return error_set(error, "it gave %zu routes for %zu addresses", routes->count,
                         request->count);
    }
    void *task = request->job->task;
    TAILQ_REMOVE(&dialogue->sent, request, link);
    free_request(request);
    dialogue->setup.handlers->routes(dialogue->setup.context, dialogue->setup.node, task, routes);
    return true;
}

static bool take_result(struct dialogue *dialogue, const struct proto_result *result,
                        struct error *error)
{
    struct request *request = find_request(dialogue, result->batch, false, error);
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
    dialogue->pending--;
    dialogue->setup.handlers->result(dialogue->setup.context, dialogue->setup.node,
                                     request->job->task, request->first + result->index, result);
    return true;
}

static bool take_end(struct dialogue *dialogue, uint32_t batch, struct error *error)
{
    struct request *request = find_request(dialogue, batch, false, error);
    if (request == NULL) {
        return false;
    }
    if (request->answered < request->count) {
        return error_set(error, "it ended a batch after %zu of %zu results", request->answered,
                         request->count);
    }
    void *task = request->job->task;
    TAILQ_REMOVE(&dialogue->sent, request, link);
    if (free_request(request)) {
        dialogue->setup.handlers->answered(dialogue->setup.context, dialogue->setup.node, task);
    }
    return true;
}

static bool take_hello(struct dialogue *dialogue, const struct proto_hello *hello, uint64_t now,
                       struct error *error)
{
    if (hello->protocol < PROTO_VERSION) {
        return error_set(error,
                         "pdt-agent %s speaks protocol %" PRIu32
                         " and this master needs %d: upgrade pdt-agent on the node",
                         hello->version, hello->protocol, PROTO_VERSION);
    }
    if (hello->oldest_protocol > PROTO_VERSION) {
        return error_set(error,
                         "pdt-agent %s needs protocol %" PRIu32
                         " and this master speaks %d: upgrade pdt-master",
                         hello->version, hello->oldest_protocol, PROTO_VERSION);
    }
    const int64_t clock_ms = hello->clock_ms < 0              ? 0
                             : hello->clock_ms > CLOCK_MAX_MS ? CLOCK_MAX_MS
                                                              : hello->clock_ms;
    const struct fleet_greeting greeting = {.agent_version = hello->version,
                                            .clock_offset_ms = clock_ms - clock_now_ms(),
                                            .login_ms = (uint32_t)(now - dialogue->created_at),
                                            .daemon = hello->daemon};
    dialogue->greeted = true;
    dialogue->setup.handlers->ready(dialogue->setup.context, dialogue->setup.node, &greeting);
    return true;
}

static bool blame_protocol(struct error *error)
{
    return error_prefix(error, "the agent broke the protocol (check the agent command, and "
                               "reinstall pdt-agent)");
}

static bool take_answer(struct dialogue *dialogue, const struct proto_message *message,
                        struct error *error)
{
    switch (message->type) {
    case PROTO_ROUTES:
        return take_routes(dialogue, &message->routes, error);
    case PROTO_RESULT:
        return take_result(dialogue, &message->result, error);
    case PROTO_END:
        return take_end(dialogue, message->ended_batch, error);
    case PROTO_HELLO:
        return error_set(error, "it greeted twice");
    default:
        return error_set(error, "it sent a message that only a master sends");
    }
}

static bool take_message(struct dialogue *dialogue, const struct proto_message *message,
                         uint64_t now, struct error *error)
{
    dialogue->last_frame_at = now;
    if (message->type == PROTO_FATAL) {
        return error_set(error, "the agent gave up: %s", message->fatal_reason);
    }
    if (!dialogue->greeted && message->type == PROTO_HELLO) {
        return take_hello(dialogue, &message->hello, now, error);
    }
    if (!dialogue->greeted) {
        error_set(error, "it did not greet first");
        return blame_protocol(error);
    }
    if (message->type == PROTO_HEARTBEAT || message->type == PROTO_UNKNOWN) {
        return true;
    }
    dialogue->last_answer_at = now;
    dialogue->chatter = 0;
    return take_answer(dialogue, message, error) || blame_protocol(error);
}

bool dialogue_receive(struct dialogue *dialogue, const uint8_t *bytes, size_t size, uint64_t now,
                      struct error *error)
{
    dialogue->chatter += size;
    proto_reader_feed(dialogue->reader, bytes, size);
    while (!dialogue->stopped) {
        struct proto_message message;
        const enum proto_status status = proto_reader_next(dialogue->reader, &message, error);
        if (status == PROTO_NEED_MORE) {
            break;
        }
        if (status == PROTO_BROKEN) {
            return blame_protocol(error);
        }
        if (!take_message(dialogue, &message, now, error)) {
            return false;
        }
    }
    if (dialogue->chatter > MAX_CHATTER) {
        error_set(error, "it sent %d MiB without an answer", MAX_CHATTER >> 20);
        return blame_protocol(error);
    }
    send_what_fits(dialogue, now);
    return true;
}

static bool request_on_time(const struct dialogue *dialogue, const struct request *request,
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
    return now - dialogue->last_answer_at <= job->budget_ms ||
           error_set(error,
                     "the agent did not report its routes within %g s; check the node's load",
                     budget_s);
}

bool dialogue_on_time(const struct dialogue *dialogue, uint64_t now, struct error *error)
{
    const uint32_t stall_ms = dialogue->setup.stall_timeout_ms;
    if (stall_ms > 0 && now - dialogue->last_frame_at > stall_ms) {
        return error_set(error,
                         "stalled: no heartbeat for %g s; the node is frozen or cut off "
                         "(--stall-timeout sets the wait)",
                         (double)stall_ms / 1000);
    }
    for (const struct request *request = TAILQ_FIRST(&dialogue->sent); request != NULL;
         request = TAILQ_NEXT(request, link)) {
        if (!request_on_time(dialogue, request, now, error)) {
            return false;
        }
    }
    return true;
}
