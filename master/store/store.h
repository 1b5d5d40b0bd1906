/* Stored runs, in one SQLite file. docs/reference/store.md describes the schema and the digest. A
 * store is used by one thread at a time. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

#include "common/error.h"
#include "master/evidence/evidence.h"

enum {
    STORE_FORMAT = 3,
    STORE_DIGEST_SIZE = 32,
};

/* The largest integer that every JSON reader keeps exact. */
#define STORE_MAX_RUN ((INT64_C(1) << 53) - 1)

struct digest {
    uint8_t bytes[STORE_DIGEST_SIZE];
};

struct digest_text {
    char text[2 * STORE_DIGEST_SIZE + 1];
};

struct digest_text digest_format(const struct digest *digest);

enum store_mode {
    STORE_READ,
    STORE_APPEND,
    STORE_CREATE, /* append, and make the store where the file is missing or empty */
};

struct store;

/* A file that is no store, or a newer one, is refused untouched. */
/* Without a path it is the one store in memory, which lasts while any of these is open. */
MUST_USE struct store *store_open(const char *path, enum store_mode mode, struct error *error);
void store_close(struct store *store);
/* A store waits two minutes for another program's lock. After this call it waits without a limit,
 * until `give_up` is set. */
void store_wait_for_locks(struct store *store, const atomic_bool *give_up);

/* A run is written in three transactions, and has no verdict until the last. */

/* Numbers the runs of a campaign consecutively from `first_run`. */
MUST_USE bool store_begin_runs(struct store *store, const struct delegation_list *delegations,
                               int64_t started_ms, int64_t *first_run, struct error *error);
/* The evidence must be settled. */
MUST_USE bool store_save_evidence(struct store *store, int64_t run, const struct evidence *evidence,
                                  struct error *error);
/* `digest` is that of the evidence alone, for store_finish_run. */
MUST_USE struct evidence *store_load_evidence(struct store *store, int64_t run,
                                              struct digest *digest, struct error *error);

/* The store keeps a result as text; master/codec/ writes and reads that. */
struct stored_result {
    const char *verdict;
    const char *document; /* JSON, not always followed by a NUL */
    size_t size;
};

MUST_USE bool store_finish_run(struct store *store, int64_t run, const struct digest *of_evidence,
                               const struct stored_result *result, struct error *error);
/* Marks those of the runs that are not finished. */
MUST_USE bool store_interrupt_runs(struct store *store, int64_t first_run, size_t count,
                                   struct error *error);

struct review {
    bool accepted;
    const char *by;
    const char *reason;
    int64_t at_ms;
    struct digest digest; /* covers the run and every review up to this one */
    const char *waived;   /* the tag, if the review is a waiver; `accepted` is then false */
};

struct review_list {
    LIST_OF(struct review);
};

struct finished_run {
    int64_t number;
    struct evidence *evidence;
    bool is_watch;   /* its answers are then in its rounds, and not in `evidence` */
    bool has_result; /* false for a watch that is not finished */
    struct digest digest;
    struct review_list reviews; /* the oldest first; in the evidence's arena */
};

/* `read` gets the result while the row is open, since it can be too large to copy. It says whether
 * the result makes sense. */
struct result_reader {
    bool (*read)(void *context, const struct finished_run *run, const struct stored_result *result);
    void *context;
};

/* Fails unless the run is finished and every digest is right. `reader` may be NULL. */
MUST_USE bool store_load_run(struct store *store, int64_t number,
                             const struct result_reader *reader, struct finished_run *run,
                             struct error *error);
/* The same, but it also takes a watch that is not finished. */
MUST_USE bool store_load_so_far(struct store *store, int64_t number,
                                const struct result_reader *reader, struct finished_run *run,
                                struct error *error);
void finished_run_free(struct finished_run *run);

/* Appends to the reviews that `run` was loaded with, and fails if there is a newer one. */
MUST_USE bool store_add_review(struct store *store, const struct finished_run *run,
                               const struct review *review, struct digest *digest,
                               struct error *error);

struct run_numbers {
    LIST_OF(int64_t);
};

/* Writes a new store with those runs alone. */
MUST_USE bool store_export(struct store *store, const struct run_numbers *runs, const char *path,
                           struct error *error);
/* Fills in the bytes of an input of a run that was loaded. */
MUST_USE bool store_load_input(struct store *store, struct arena *arena, struct given *given,
                               struct error *error);

/* Not checked against the digests. The strings are printable. */
struct run_summary {
    int64_t number;
    const char *zone;
    int64_t started_ms;
    const char *state;
    const char *verdict;  /* as measured; NULL unless finished */
    const char *decision; /* of the last review, or NULL */
    int64_t listed;
    int64_t available;
};

struct run_summaries {
    LIST_OF(struct run_summary);
};

MUST_USE bool store_list_runs(struct store *store, struct arena *arena, struct run_summaries *runs,
                              struct error *error);
MUST_USE bool store_last_run(struct store *store, int64_t *number, struct error *error);
/* Gives 0 where the zone has none. */
MUST_USE bool store_last_run_of(struct store *store, const char *zone, int64_t *number,
                                struct error *error);
/* Adds the runs of the last `run` command; without one, those of the last `check` or `change`. */
MUST_USE bool store_last_campaign(struct store *store, struct arena *arena,
                                  struct run_numbers *runs, struct error *error);
/* Not checked against the digest. */
MUST_USE const char *store_zone_of(struct store *store, struct arena *arena, int64_t run,
                                   struct error *error);
/* The last finished run of the same zone before that one, or 0; a watch, if that is one. */
MUST_USE bool store_previous_run(struct store *store, int64_t run, int64_t *previous,
                                 struct error *error);

/* A run goes only if both limits let it. */
struct prune_limits {
    uint64_t
        keep; /* each zone's newest finished runs, and whatever came after the oldest of them */
    int64_t before_ms; /* runs that started at or after this stay */
    int64_t now_ms;
};

struct prune_counts {
    int64_t deleted;
    int64_t kept;
};

MUST_USE bool store_prune(struct store *store, const struct prune_limits *limits,
                          struct prune_counts *counts, struct error *error);
