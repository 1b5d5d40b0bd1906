/* The list of runs. */
#include <inttypes.h>
#include <stdlib.h>

#include "common/alloc.h"
#include "master/store/fields.h"
#include "master/store/schema.h"
#include "master/store/store.h"

static bool highest_run(struct store *store, bool even_pruned, int64_t *number, struct error *error)
{
    return sql_integer(
               store,
               even_pruned
                   ? "SELECT max(run) FROM (SELECT run FROM run UNION ALL SELECT run FROM pruned)"
                   : "SELECT max(run) FROM run",
               number, error) &&
           ((*number >= 0 && *number <= STORE_MAX_RUN - DELEGATION_MAX_ZONES) ||
            error_set(error, "%s is damaged: a run's number is out of range", store->path));
}

bool store_begin_runs(struct store *store, const struct delegation_list *delegations,
                      int64_t started_ms, int64_t *first_run, struct error *error)
{
    int64_t run = 0;
    bool begun = schema_begin_write(store, error) && highest_run(store, true, &run, error);
    *first_run = begun ? run + 1 : 0;
    /* The start tells which runs are one campaign, and cron may start two in one millisecond. */
    int64_t previous_ms = 0;
    begun = begun && sql_integer(store, "SELECT started_ms FROM run ORDER BY run DESC LIMIT 1",
                                 &previous_ms, error);
    started_ms -= previous_ms == started_ms ? 1 : 0;
    FOR_EACH (delegation, *delegations) {
        const struct value values[] = {value_text(delegation->zone), value_integer(started_ms)};
        begun =
            begun && schema_insert_row(store, TABLE_RUN, ++run, values, COUNT_OF(values), error);
    }
    return sql_end(store, begun, error);
}

bool store_interrupt_runs(struct store *store, int64_t first_run, size_t count, struct error *error)
{
    char *sql = alloc_format("UPDATE run SET state = 'interrupted' WHERE state = 'unfinished' AND "
                             "run >= %" PRId64 " AND run < %" PRId64,
                             first_run, first_run + (int64_t)count);
    const bool marked = sql_begin_write(store, error) && sql_execute(store, sql, error);
    free(sql);
    return sql_end(store, marked, error);
}

bool store_last_run(struct store *store, int64_t *number, struct error *error)
{
    return highest_run(store, false, number, error) &&
           (*number > 0 || error_set(error, "%s has no runs", store->path));
}

bool store_last_run_of(struct store *store, const char *zone, int64_t *number, struct error *error)
{
    char *sql = alloc_check(
        sqlite3_mprintf("SELECT max(run) FROM run WHERE zone = %Q AND run BETWEEN 1 AND %lld", zone,
                        (long long)STORE_MAX_RUN));
    const bool read = sql_integer(store, sql, number, error);
    sqlite3_free(sql);
    return read;
}

bool store_last_campaign(struct store *store, struct arena *arena, struct run_numbers *runs,
                         struct error *error)
{
    const char *without_watches = store->format >= schema_tables[TABLE_WATCH].since
                                      ? " WHERE run NOT IN (SELECT run FROM watch)"
                                      : "";
    const char *choice =
        arena_format(arena,
                     "SELECT run FROM run%s ORDER BY run IN (SELECT run FROM setting WHERE name = "
                     "'command' AND value <> 'run'), run DESC LIMIT 1",
                     without_watches);
    int64_t last = 0;
    int64_t first = 0;
    if (!highest_run(store, false, &last, error) || !sql_integer(store, choice, &last, error)) {
        return false;
    }
    if (last <= 0) {
        return error_set(error, "%s has no campaign", store->path);
    }
    const char *members =
        arena_format(arena,
                     "SELECT min(run) FROM run WHERE started_ms = (SELECT started_ms FROM run "
                     "WHERE run = %" PRId64 ") AND run <= %" PRId64 " AND run > ",
                     last, last);
    /* Pruning leaves gaps. */
    for (int64_t after = last > DELEGATION_MAX_ZONES ? last - DELEGATION_MAX_ZONES : 0;
         after < last; after = first) {
        if (!sql_integer(store, arena_format(arena, "%s%" PRId64, members, after), &first, error)) {
            return false;
        }
        if (first <= after) {
            return error_set(error, "%s changed while it was read", store->path);
        }
        *LIST_PUSH(arena, *runs) = first;
    }
    return true;
}

struct zone_reader {
    struct arena *arena;
    const char *zone;
};

static bool read_zone(void *context, const struct row *row, struct error *error)
{
    struct zone_reader *reader = context;
    struct fields fields = {.row = row, .arena = reader->arena};
    const char *zone = fields_name(&fields);
    reader->zone = fields.failed ? NULL : zone;
    (void)error;
    return true;
}

const char *store_zone_of(struct store *store, struct arena *arena, int64_t run,
                          struct error *error)
{
    struct zone_reader reader = {.arena = arena};
    if (!schema_scan(store, TABLE_RUN, run, read_zone, &reader, error)) {
        return NULL;
    }
    if (reader.zone == NULL) {
        /* Loading it tells whether it was pruned, never made or damaged. */
        struct finished_run loaded;
        if (store_load_so_far(store, run, NULL, &loaded, error)) {
            reader.zone = arena_string(arena, loaded.evidence->delegation.zone);
            finished_run_free(&loaded);
        }
    }
    return reader.zone;
}

bool store_previous_run(struct store *store, int64_t run, int64_t *previous, struct error *error)
{
    char *sql = alloc_format(
        "SELECT max(a.run) FROM run AS a JOIN run AS b USING (zone) WHERE b.run = %" PRId64
        " AND a.run < b.run AND a.state = 'finished'%s",
        run,
        store->format >= schema_tables[TABLE_WATCH].since
            ? " AND (a.run IN (SELECT run FROM watch)) = (b.run IN (SELECT run FROM watch))"
            : "");
    const bool read = sql_integer(store, sql, previous, error);
    free(sql);
    return read;
}

struct lister {
    struct arena *arena;
    struct run_summaries *runs;
};

static bool add_summary(void *context, const struct row *row, struct error *error)
{
    const struct lister *lister = context;
    struct fields fields = {.row = row, .arena = lister->arena};
    struct run_summary *run = LIST_PUSH(lister->arena, *lister->runs);
    run->number = fields_integer(&fields, 1, STORE_MAX_RUN);
    run->zone = fields_name(&fields);
    run->started_ms = fields_time(&fields);
    run->state = fields_text(&fields);
    run->verdict = fields_optional_text(&fields);
    run->decision = fields_optional_text(&fields);
    run->listed = fields_integer(&fields, 0, INT64_MAX);
    run->available = fields_integer(&fields, 0, INT64_MAX);
    if (fields.failed) {
        *run = (struct run_summary){.number = run->number, .zone = "?", .state = "damaged"};
    }
    (void)error;
    return true;
}

bool store_list_runs(struct store *store, struct arena *arena, struct run_summaries *runs,
                     struct error *error)
{
    /* Not v_runs, which parses every result. */
    sqlite3_stmt *statement = sql_prepare(
        store,
        arena_format(
            arena,
            "SELECT run, zone, started_ms,"
            " iif(state <> 'finished' AND run IN (SELECT run FROM seal), 'damaged', state),"
            " (SELECT verdict FROM result WHERE run = r.run AND r.state = 'finished'),"
            " (SELECT decision FROM review WHERE run = r.run ORDER BY position DESC LIMIT 1),"
            " (SELECT count(*) FROM node WHERE run = r.run),"
            " coalesce(%s, (SELECT count(*) FROM node WHERE run = r.run AND unavailable IS NULL)) "
            "FROM run AS r ORDER BY run",
            schema_last_round(store, arena, "available")),
        error);
    struct lister lister = {arena, runs};
    return statement != NULL && sql_each_row(store, statement, add_summary, &lister, error);
}
