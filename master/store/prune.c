/* Deleting old runs. It takes many small transactions, since SQLite's journal needs as much room as
 * a transaction deletes. A run is gone once its number has moved from `run` to `pruned`. Its other
 * rows follow, and the next prune deletes those that an interrupted one has left. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "common/alloc.h"
#include "master/store/schema.h"
#include "master/store/space.h"
#include "master/store/store.h"
#include "master/store/watch.h"

/* For so long after its start or its last round, an unfinished run may be another master's work in
 * hand. */
#define GRACE_MS (INT64_C(24) * 60 * 60 * 1000)

#define OF_PRUNED_RUNS "run IN (SELECT run FROM pruned EXCEPT SELECT run FROM run)"

enum { MAX_BATCH = 32768, FIRST_BATCH = 64, PRUNED_SINCE = 2 };

struct pruner {
    struct store *store;
    struct arena arena;
    int fd;
    bool has_begun;
};

static void is_claimed(sqlite3_context *call, int count, sqlite3_value **arguments)
{
    const struct pruner *pruner = sqlite3_user_data(call);
    (void)count;
    sqlite3_result_int(call, watch_is_claimed(pruner->fd, sqlite3_value_int64(arguments[0])));
}

/* --resume goes on with a zone's last watch, unless that is finished. */
static const char *is_live_watch(const struct store *store)
{
    return store->format < schema_tables[TABLE_WATCH].since
               ? "0"
               : "state <> 'finished' AND run IN (SELECT run FROM watch) AND (is_claimed(run) OR"
                 " run IN (SELECT max(run) FROM run JOIN watch USING (run) GROUP BY zone))";
}

static const char *select_old_runs(struct pruner *pruner, const struct prune_limits *limits)
{
    return arena_format(
        &pruner->arena,
        "SELECT run FROM (SELECT *, total(state = 'finished') OVER (PARTITION BY zone"
        " ORDER BY run DESC ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS newer FROM run) "
        "AS r"
        " WHERE newer >= %" PRIu64 " AND started_ms < %" PRId64
        " AND (state <> 'unfinished' OR coalesce(%s, started_ms) < %" PRId64
        ") AND NOT (%s) ORDER BY run",
        limits->keep, limits->before_ms,
        schema_last_round(pruner->store, &pruner->arena, "finished_ms"), limits->now_ms - GRACE_MS,
        is_live_watch(pruner->store));
}

/* So that a store with nothing to prune stays as it is, this waits for the first row to delete. */
static bool begin_deleting(struct pruner *pruner, struct error *error)
{
    struct store *store = pruner->store;
    if (pruner->has_begun) {
        return true;
    }
    pruner->has_begun = true;
    /* Wiping each freed page would put it in the journal. A migration needs room as well, so only
     * a store without the table `pruned` gets one. */
    return space_release_reserve(store, pruner->fd, error) &&
           sql_execute(store, "PRAGMA secure_delete = FAST", error) &&
           (store->format >= PRUNED_SINCE ||
            sql_end(store, schema_begin_write(store, error), error));
}

/* Repeats `before (selection LIMIT n) after` until the selection is empty. The batches grow while
 * the disk has room for their journal. */
static bool delete_in_batches(struct pruner *pruner, const char *before, const char *selection,
                              const char *after, int64_t *deleted, struct error *error)
{
    struct store *store = pruner->store;
    int64_t any = 0;
    if (!sql_integer(store, arena_format(&pruner->arena, "SELECT EXISTS (%s)", selection), &any,
                     error) ||
        (any != 0 && !begin_deleting(pruner, error))) {
        return false;
    }
    for (int batch = FIRST_BATCH, limit = MAX_BATCH; any != 0;) {
        char *script =
            sqlite3_mprintf("%s (%s LIMIT %d)%s; COMMIT", before, selection, batch, after);
        const bool done =
            sql_begin_exclusive(store, error) && sql_execute(store, alloc_check(script), error);
        const int code = sqlite3_errcode(store->db);
        sqlite3_free(script);
        if (done) {
            any = sqlite3_changes(store->db);
            *deleted += any;
            batch = batch < limit ? 2 * batch : batch;
        } else if (!sql_end(store, false, error) && batch > 1 &&
                   (code == SQLITE_FULL || code == SQLITE_IOERR)) {
            limit = batch /= 2;
        } else {
            return code == SQLITE_FULL &&
                   error_prefix(error, "free 256 KiB on the store's disk, and prune again");
        }
    }
    return true;
}

static bool delete_rows(struct pruner *pruner, const char *table, const char *key,
                        const char *condition, struct error *error)
{
    struct arena *arena = &pruner->arena;
    int64_t rows = 0;
    return delete_in_batches(
        pruner, arena_format(arena, "DELETE FROM %s WHERE (%s) IN", table, key),
        arena_format(arena, "SELECT %s FROM %s WHERE %s", key, table, condition), "", &rows, error);
}

static bool delete_runs(struct pruner *pruner, const struct prune_limits *limits, int64_t *deleted,
                        struct error *error)
{
    struct arena *arena = &pruner->arena;
    bool done = delete_in_batches(
        pruner,
        arena_format(arena, "INSERT OR REPLACE INTO pruned SELECT run, %" PRId64 " FROM",
                     limits->now_ms),
        select_old_runs(pruner, limits),
        arena_format(arena,
                     "; DELETE FROM run WHERE run IN"
                     " (SELECT run FROM pruned WHERE pruned_ms = %" PRId64 ")",
                     limits->now_ms),
        deleted, error);
    if (pruner->store->format < PRUNED_SINCE) {
        return done;
    }
    for (size_t i = TABLE_COUNT - 1; done && i > TABLE_RUN; i--) {
        const struct table *table = &schema_tables[i];
        done = table->since > pruner->store->format ||
               delete_rows(pruner, table->name, arena_format(arena, "run, %s", table->order),
                           OF_PRUNED_RUNS, error);
    }
    return done && delete_rows(pruner, "input_content", "sha256",
                               "sha256 NOT IN (SELECT sha256 FROM input)", error);
}

bool store_prune(struct store *store, const struct prune_limits *limits,
                 struct prune_counts *counts, struct error *error)
{
    struct pruner pruner = {store, .fd = open(store->path, O_RDWR | O_CLOEXEC)};
    if (pruner.fd < 0) {
        return error_set(error, "cannot write to the store %s: %s", store->path, strerror(errno));
    }
    *counts = (struct prune_counts){0};
    const bool pruned =
        (sqlite3_create_function(store->db, "is_claimed", 1, SQLITE_UTF8, &pruner, is_claimed, NULL,
                                 NULL) == SQLITE_OK ||
         sql_failed(store, error)) &&
        delete_runs(&pruner, limits, &counts->deleted, error) &&
        sql_integer(store, "SELECT count(*) FROM run", &counts->kept, error) &&
        (space_give_back(store, pruner.fd, error) ||
         error_prefix(error, "the runs are deleted, but their space was not given back"));
    sqlite3_create_function(store->db, "is_claimed", 1, SQLITE_UTF8, NULL, NULL, NULL, NULL);
    arena_free(&pruner.arena);
    close(pruner.fd);
    return pruned;
}
