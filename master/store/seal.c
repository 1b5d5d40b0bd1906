/* A run's result and reviews, each sealed by a digest that extends the one before. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "common/clock.h"
#include "master/store/digest.h"
#include "master/store/fields.h"
#include "master/store/load.h"
#include "master/store/watch.h"

/* The decision of a waiver is this, and then its tag. */
#define WAIVE "waive "

/* Extends `digest` by the row. */
static bool append_sealed(struct store *store, int64_t run, int64_t position, struct digest *digest,
                          enum table_id table, const struct value *values, size_t count,
                          struct error *error)
{
    *digest = digest_extend(digest, table, values, count);
    const struct digest_text text = digest_format(digest);
    const struct value seal[] = {value_integer(position), value_text(text.text)};
    return schema_insert_row(store, table, run, values, count, error) &&
           schema_insert_row(store, TABLE_SEAL, run, seal, COUNT_OF(seal), error);
}

bool store_finish_run(struct store *store, int64_t run, const struct digest *of_evidence,
                      const struct stored_result *result, struct error *error)
{
    struct digest digest = *of_evidence;
    char *finish = alloc_format("UPDATE run SET state = 'finished' WHERE run = %" PRId64, run);
    const struct value values[] = {
        value_text(result->verdict),
        {.type = SQLITE_TEXT, .bytes = result->document, .size = result->size}};
    const bool written =
        sql_begin_write(store, error) &&
        append_sealed(store, run, 0, &digest, TABLE_RESULT, values, COUNT_OF(values), error) &&
        sql_execute(store, finish, error);
    free(finish);
    return sql_end(store, written, error);
}

bool store_add_review(struct store *store, const struct finished_run *run,
                      const struct review *review, struct digest *digest, struct error *error)
{
    const size_t count = run->reviews.count;
    *digest = count > 0 ? run->reviews.items[count - 1].digest : run->digest;
    const int64_t position = (int64_t)count + 1;
    char *decision = review->waived != NULL ? alloc_format(WAIVE "%s", review->waived)
                                            : alloc_string(review->accepted ? "accept" : "reject");
    const struct value values[] = {
        value_integer(position),    value_text(decision),         value_text(review->by),
        value_text(review->reason), value_integer(review->at_ms),
    };
    const bool written = schema_begin_write(store, error) &&
                         append_sealed(store, run->number, position, digest, TABLE_REVIEW, values,
                                       COUNT_OF(values), error);
    free(decision);
    if (!written && sqlite3_errcode(store->db) == SQLITE_CONSTRAINT) {
        error_set(error, "run %" PRId64 " has just been reviewed by someone else", run->number);
    }
    return sql_end(store, written, error);
}

struct reader {
    struct store *store;
    struct finished_run *run;
    const struct result_reader *result_reader;
    bool result_is_sound;
    struct digest latest;
    size_t seals;
};

static bool damaged(const struct reader *reader, const char *cause, struct error *error)
{
    return load_damaged(reader->store, reader->run->number, cause, error);
}

static bool read_result(void *context, const struct row *row, struct error *error)
{
    struct reader *reader = context;
    struct finished_run *run = reader->run;
    struct fields fields = {.row = row, .arena = &run->evidence->arena};
    const char *verdict = fields_text(&fields);
    const struct value document = fields_bytes(&fields, SQLITE_TEXT, SIZE_MAX);
    run->digest = reader->latest =
        digest_extend(&reader->latest, TABLE_RESULT, row->values, row->count);
    const struct result_reader *user = reader->result_reader;
    const struct stored_result result = {verdict, document.bytes, document.size};
    reader->result_is_sound = user == NULL || user->read(user->context, run, &result);
    run->has_result = true;
    (void)error;
    return true;
}

static bool read_review(void *context, const struct row *row, struct error *error)
{
    struct reader *reader = context;
    struct finished_run *run = reader->run;
    struct fields fields = {.row = row, .arena = &run->evidence->arena};
    struct review *review = LIST_PUSH(fields.arena, run->reviews);
    fields_integer(&fields, (int64_t)run->reviews.count, (int64_t)run->reviews.count);
    const char *decision = fields_text(&fields);
    review->accepted = strcmp(decision, "accept") == 0;
    review->waived = strncmp(decision, WAIVE, strlen(WAIVE)) == 0 ? decision + strlen(WAIVE) : NULL;
    review->by = fields_text(&fields);
    review->reason = fields_text(&fields);
    review->at_ms = fields_time(&fields);
    review->digest = reader->latest =
        digest_extend(&reader->latest, TABLE_REVIEW, row->values, row->count);
    return fields_require(&fields, review->accepted || review->waived != NULL ||
                                       strcmp(decision, "reject") == 0) ||
           damaged(reader, "a review is wrong or missing", error);
}

static bool check_seal(void *context, const struct row *row, struct error *error)
{
    struct reader *reader = context;
    const struct finished_run *run = reader->run;
    const size_t position = reader->seals++;
    struct fields fields = {.row = row, .arena = &run->evidence->arena};
    fields_integer(&fields, (int64_t)position, (int64_t)position);
    const char *sealed = fields_text(&fields);
    if (!fields_require(&fields, position <= run->reviews.count)) {
        return damaged(reader, "a review or a digest is missing", error);
    }
    const struct digest *digest =
        position == 0 ? &run->digest : &run->reviews.items[position - 1].digest;
    return strcmp(sealed, digest_format(digest).text) == 0 ||
           damaged(reader,
                   position == 0 ? "its content does not match its digest"
                                 : "a review does not match its digest",
                   error);
}

static bool explain_absence(struct store *store, int64_t run, struct error *error)
{
    int64_t pruned_ms = 0;
    char *sql = alloc_format("SELECT pruned_ms FROM pruned WHERE run = %" PRId64, run);
    const bool read = store->format < 2 || sql_integer(store, sql, &pruned_ms, error);
    free(sql);
    if (read && pruned_ms > 0 && pruned_ms <= CLOCK_MAX_MS) {
        return error_set(error, "%s has no run %" PRId64 ": it was pruned at %s", store->path, run,
                         clock_format(pruned_ms).text);
    }
    return read && error_set(error, "%s has no run %" PRId64 "; 'pdt-master runs' lists them",
                             store->path, run);
}

enum state { ABSENT, FINISHED, SEALED, INTERRUPTED, UNFINISHED };

static bool read_state(struct store *store, int64_t run, int64_t *state, struct error *error)
{
    char *sql = alloc_format("SELECT CASE WHEN state = 'finished' THEN %d "
                             "WHEN run IN (SELECT run FROM seal) THEN %d "
                             "WHEN state = 'interrupted' THEN %d ELSE %d END "
                             "FROM run WHERE run = %" PRId64,
                             FINISHED, SEALED, INTERRUPTED, UNFINISHED, run);
    const bool read = sql_integer(store, sql, state, error);
    free(sql);
    return read;
}

static bool refuse(struct store *store, int64_t run, int64_t state, struct error *error)
{
    if (state == SEALED) {
        return load_damaged(store, run, "it has a digest, but is not marked as finished", error);
    }
    if (state == ABSENT) {
        return explain_absence(store, run, error);
    }
    return error_set(error, "%s: run %" PRId64 " %s, and has no verdict", store->path, run,
                     state == INTERRUPTED ? "was interrupted" : "is unfinished");
}

static bool read_run(struct store *store, const struct result_reader *result_reader,
                     struct finished_run *run, bool so_far, struct error *error)
{
    struct reader reader = {.store = store, .run = run, .result_reader = result_reader};
    int64_t state = ABSENT;
    if (!read_state(store, run->number, &state, error) ||
        !watch_is_stored(store, run->number, &run->is_watch, error)) {
        return false;
    }
    if (state != FINISHED && !(so_far && run->is_watch && state >= INTERRUPTED)) {
        return refuse(store, run->number, state, error);
    }
    run->evidence = load_evidence(store, run->number, &reader.latest, error);
    if (run->evidence == NULL || !watch_extend_digest(store, run->number, &reader.latest, error)) {
        return false;
    }
    if (state != FINISHED) {
        run->digest = reader.latest;
        return true;
    }
    return schema_scan(store, TABLE_RESULT, run->number, read_result, &reader, error) &&
           (run->has_result || damaged(&reader, "its result is missing", error)) &&
           schema_scan(store, TABLE_REVIEW, run->number, read_review, &reader, error) &&
           schema_scan(store, TABLE_SEAL, run->number, check_seal, &reader, error) &&
           (reader.seals == run->reviews.count + 1 ||
            damaged(&reader, "a digest is missing", error)) &&
           (reader.result_is_sound ||
            damaged(&reader, "its result is unreadable, or disagrees with its verdict", error));
}

static bool load(struct store *store, int64_t number, const struct result_reader *reader,
                 struct finished_run *run, bool so_far, struct error *error)
{
    *run = (struct finished_run){.number = number};
    if (sql_end(store, sql_begin_read(store, error) && read_run(store, reader, run, so_far, error),
                error)) {
        return true;
    }
    finished_run_free(run);
    return false;
}

bool store_load_run(struct store *store, int64_t number, const struct result_reader *reader,
                    struct finished_run *run, struct error *error)
{
    return load(store, number, reader, run, false, error);
}

bool store_load_so_far(struct store *store, int64_t number, const struct result_reader *reader,
                       struct finished_run *run, struct error *error)
{
    return load(store, number, reader, run, true, error);
}

void finished_run_free(struct finished_run *run)
{
    evidence_free(run->evidence);
    *run = (struct finished_run){0};
}
