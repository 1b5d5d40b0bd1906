/* What one agent has been asked, and still owes. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/buffer.h"
#include "common/error.h"
#include "proto/proto.h"

struct pending_jobs;

/* What an answer belongs to. */
struct receipt {
    void *task;
    size_t index;  /* of a result's query in its job */
    bool finished; /* the job has nothing more to come */
};

NEVER_NULL struct pending_jobs *pending_jobs_new(void);
void pending_jobs_free(struct pending_jobs *owed);

/* Each queues one job, whose time starts when it is first sent. */
void pending_jobs_add_probe(struct pending_jobs *owed, void *task, const struct address *targets,
                            size_t count, uint64_t budget_ms);
void pending_jobs_add_queries(struct pending_jobs *owed, void *task,
                              const struct proto_query *queries, size_t count, uint32_t timeout_ms,
                              uint64_t budget_ms);
/* Moves to `outbox` as many queued frames as the protocol's limits allow. */
void pending_jobs_send(struct pending_jobs *owed, struct buffer *outbox, uint64_t now);

/* Fails unless the message is an answer that is owed. */
MUST_USE bool pending_jobs_settle(struct pending_jobs *owed, const struct proto_message *answer,
                                  uint64_t now, struct receipt *receipt, struct error *error);
/* Fails if a job is past its budget. */
MUST_USE bool pending_jobs_on_time(const struct pending_jobs *owed, uint64_t now,
                                   struct error *error);
