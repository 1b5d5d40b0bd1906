/* Deleting old runs. */
#include <inttypes.h>

#include "master/store/schema.h"
#include "master/store/store.h"

/* For so long after its start or its last round, an unfinished run may be another master's work in
 * hand. */
#define GRACE_MS (INT64_C(24) * 60 * 60 * 1000)

static const char *select_old_runs(const struct store *store, struct arena *arena,
                                   const struct prune_limits *limits)
{
    return arena_format(arena,
                        "SELECT run FROM (SELECT *, total(state = 'finished') OVER (PARTITION BY "
                        "zone ORDER BY run DESC"
                        " ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS newer FROM run) AS r"
                        " WHERE newer >= %" PRIu64 " AND started_ms < %" PRId64
                        " AND (state <> 'unfinished' OR coalesce(%s, started_ms) < %" PRId64 ")",
                        limits->keep, limits->before_ms,
                        schema_last_round(store, arena, "finished_ms"), limits->now_ms - GRACE_MS);
}

static bool delete_runs(struct store *store, struct arena *arena, const struct prune_limits *limits,
                        struct prune_counts *counts, struct error *error)
{
    bool done = sql_execute(
        store,
        arena_format(arena, "INSERT OR REPLACE INTO pruned SELECT run, %" PRId64 " FROM (%s)",
                     limits->now_ms, select_old_runs(store, arena, limits)),
        error);
    counts->deleted = sqlite3_changes(store->db);
    for (size_t table = TABLE_COUNT; done && table-- > 0;) {
        done =
            sql_execute(store,
                        arena_format(arena, "DELETE FROM %s WHERE run IN (SELECT run FROM pruned)",
                                     schema_tables[table].name),
                        error);
    }
    return done &&
           sql_execute(store,
                       "DELETE FROM input_content WHERE sha256 NOT IN (SELECT sha256 FROM input)",
                       error);
}

bool store_prune(struct store *store, const struct prune_limits *limits,
                 struct prune_counts *counts, struct error *error)
{
    struct arena arena = {0};
    int64_t free_pages = 0;
    /* Counted first, so that a store with nothing to prune is not migrated for it. */
    const bool pruned =
        sql_integer(store,
                    arena_format(&arena, "SELECT count(*) FROM (%s)",
                                 select_old_runs(store, &arena, limits)),
                    &counts->deleted, error) &&
        (counts->deleted == 0 || sql_end(store,
                                         schema_begin_write(store, error) &&
                                             delete_runs(store, &arena, limits, counts, error),
                                         error)) &&
        sql_integer(store, "SELECT count(*) FROM run", &counts->kept, error) &&
        sql_integer(store, "PRAGMA freelist_count", &free_pages, error);
    arena_free(&arena);
    return pruned &&
           ((counts->deleted == 0 && free_pages == 0) || sql_execute(store, "VACUUM", error) ||
            error_prefix(error, "the runs are deleted, but their space was not given back"));
}
