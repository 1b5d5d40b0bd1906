#include "master/store/watch.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/alloc.h"
#include "common/clock.h"
#include "master/store/digest.h"
#include "master/store/fields.h"
#include "master/store/load.h"
#include "master/store/space.h"

/* Far beyond the bytes that SQLite locks. */
#define LOCK_OFFSET (INT64_C(1) << 60)

bool store_begin_watch(struct store *store, int64_t run, const struct evidence *base,
                       const struct watch_params *params, struct error *error)
{
    const struct value values[] = {value_integer(params->every_ms), value_integer(params->for_ms),
                                   value_text(rollover_name(params->expect)),
                                   value_integer(params->reads_parent)};
    return store_save_evidence(store, run, base, error) &&
           schema_insert_row(store, TABLE_WATCH, run, values, COUNT_OF(values), error);
}

bool store_find_unfinished_watch(struct store *store, const char *zone, int64_t *run,
                                 struct error *error)
{
    *run = 0;
    char *sql =
        alloc_check(sqlite3_mprintf("SELECT iif(state = 'finished', -run, run) FROM run JOIN "
                                    "watch USING (run) WHERE zone = %Q AND run > 0 "
                                    "ORDER BY run DESC",
                                    zone));
    const bool read =
        store->format < schema_tables[TABLE_WATCH].since || sql_integer(store, sql, run, error);
    sqlite3_free(sql);
    if (read && *run < 0) {
        return error_set(error,
                         "the last watch of %s, run %" PRId64 ", is finished and sealed: leave "
                         "out --resume to start another",
                         zone, -*run);
    }
    return read &&
           (*run > 0 || error_set(error, "%s has no watch of %s to resume", store->path, zone));
}

bool store_find_earlier_watch(struct store *store, const char *zone, int64_t since_ms,
                              struct earlier_watch *watch, struct error *error)
{
    char *sql = alloc_check(sqlite3_mprintf(
        "SELECT iif(state = 'finished', -run, run) FROM run JOIN watch USING (run) "
        "WHERE zone = %Q AND run BETWEEN 1 AND %lld AND (SELECT started_ms FROM round "
        "WHERE round.run = run.run ORDER BY round DESC LIMIT 1) >= %lld ORDER BY run DESC",
        zone, (long long)watch->run - 1, (long long)since_ms));
    int64_t run = 0;
    const bool read = sql_integer(store, sql, &run, error);
    sqlite3_free(sql);
    *watch = (struct earlier_watch){run < 0 ? -run : run, run < 0};
    return read;
}

/* Follows the digests, row by row. */
struct chain {
    struct store *store;
    int64_t run;
    struct digest *digest;
    struct watch_params params; /* `every_ms` is 0 until they are read */
    struct round round;
    struct unpacker *unpacker; /* NULL to check the digests alone */
};

static bool read_params(void *context, const struct row *row, struct error *error)
{
    struct chain *chain = context;
    struct arena scratch = {0};
    struct fields fields = {.row = row, .arena = &scratch};
    struct watch_params *params = &chain->params;
    params->every_ms = fields_integer(&fields, 1, CLOCK_MAX_MS);
    params->for_ms = fields_integer(&fields, 0, CLOCK_MAX_MS);
    const char *expect = fields_text(&fields);
    while (params->expect + 1 < ROLLOVER_COUNT &&
           strcmp(expect, rollover_name(params->expect)) != 0) {
        params->expect++;
    }
    fields_require(&fields, strcmp(expect, rollover_name(params->expect)) == 0);
    params->reads_parent = fields_flag(&fields);
    arena_free(&scratch);
    *chain->digest = digest_extend(chain->digest, TABLE_WATCH, row->values, row->count);
    return !fields.failed ||
           load_damaged(chain->store, chain->run, "its row of 'watch' is wrong", error);
}

static bool damaged_round(const struct chain *chain, const char *cause, struct error *error)
{
    char *text = alloc_format("round %" PRIu32 " %s", chain->round.number, cause);
    load_damaged(chain->store, chain->run, text, error);
    free(text);
    return false;
}

static bool read_round(void *context, const struct row *row, struct error *error)
{
    struct chain *chain = context;
    struct fields fields = {.row = row};
    struct round *round = &chain->round;
    round->number++;
    fields_integer(&fields, round->number, round->number);
    round->started_ms = fields_integer(&fields, 1, CLOCK_MAX_MS);
    round->finished_ms = fields_integer(&fields, round->started_ms, CLOCK_MAX_MS);
    round->resumed = fields_flag(&fields);
    fields_integer(&fields, 0, NODE_LIST_MAX);
    const struct value packed = fields_bytes(&fields, SQLITE_BLOB, SIZE_MAX);
    const struct value sealed = fields_bytes(&fields, SQLITE_TEXT, SIZE_MAX);
    if (!fields_require(&fields, chain->params.every_ms != 0)) {
        return damaged_round(chain, "is wrong or missing", error);
    }
    *chain->digest = digest_extend(chain->digest, TABLE_ROUND, row->values, row->count - 1);
    const struct digest_text text = digest_format(chain->digest);
    if (sealed.size != strlen(text.text) || memcmp(sealed.bytes, text.text, sealed.size) != 0) {
        return damaged_round(chain, "does not match its digest", error);
    }
    if (chain->unpacker == NULL) {
        return true;
    }
    chain->unpacker->round = *round;
    return round_inflate_and_unpack(chain->unpacker, packed.bytes, packed.size) ||
           damaged_round(chain, "cannot be unpacked", error);
}

static bool note_row(void *context, const struct row *row, struct error *error)
{
    (void)row;
    (void)error;
    *(bool *)context = true;
    return true;
}

bool watch_is_stored(struct store *store, int64_t run, bool *is_watch, struct error *error)
{
    *is_watch = false;
    return schema_scan(store, TABLE_WATCH, run, note_row, is_watch, error);
}

bool watch_extend_digest(struct store *store, int64_t run, struct digest *digest,
                         struct error *error)
{
    struct chain chain = {store, run, .digest = digest};
    return schema_scan(store, TABLE_WATCH, run, read_params, &chain, error) &&
           schema_scan(store, TABLE_ROUND, run, read_round, &chain, error);
}

bool stored_watch_open(struct stored_watch *watch, struct store *store, int64_t run,
                       struct error *error)
{
    *watch = (struct stored_watch){store, run, .lock = -1};
    struct chain chain = {store, run, .digest = &watch->digest};
    watch->unpacker.base = watch->base = store_load_evidence(store, run, &watch->digest, error);
    const bool read =
        watch->base != NULL && schema_scan(store, TABLE_WATCH, run, read_params, &chain, error);
    watch->params = chain.params;
    return read && (chain.params.every_ms != 0 ||
                    error_set(error, "%s: run %" PRId64 " is no watch", store->path, run));
}

static struct flock lock_of(int64_t run)
{
    return (struct flock){.l_type = F_WRLCK, .l_start = LOCK_OFFSET + run, .l_len = 1};
}

bool watch_is_claimed(int fd, int64_t run)
{
    struct flock lock = lock_of(run >= 0 && run <= STORE_MAX_RUN ? run : 0);
    return fcntl(fd, F_OFD_GETLK, &lock) != 0 || lock.l_type != F_UNLCK;
}

/* The kernel drops the lock with the process, however that ends. */
bool stored_watch_claim(struct stored_watch *watch, struct error *error)
{
    const char *path = watch->store->path;
    const struct flock lock = lock_of(watch->run);
    watch->lock = open(path, O_RDWR | O_CLOEXEC);
    if (watch->lock < 0) {
        return error_set(error, "cannot write to the store %s: %s", path, strerror(errno));
    }
    /* Where the file system has no such locks, the key of `round` still stops the slower master. */
    if (fcntl(watch->lock, F_OFD_SETLK, &lock) != 0 && (errno == EAGAIN || errno == EACCES)) {
        return error_set(error, "%s: run %" PRId64 " is still being watched by another pdt-master",
                         path, watch->run);
    }
    char *sql = alloc_format("UPDATE run SET state = 'unfinished' WHERE state = 'interrupted' AND "
                             "run = %" PRId64,
                             watch->run);
    /* An older store is migrated now, since an older master could not read the rounds to come. */
    const bool claimed =
        schema_begin_write(watch->store, error) && sql_execute(watch->store, sql, error);
    free(sql);
    return sql_end(watch->store, claimed, error);
}

/* One statement a round, so that a long reading never keeps a running watch from writing. */
bool stored_watch_next(struct stored_watch *watch, struct round **round, struct error *error)
{
    struct chain chain = {watch->store,          watch->run,      &watch->digest, watch->params,
                          watch->unpacker.round, &watch->unpacker};
    const uint32_t last = chain.round.number;
    char *sql = alloc_format("SELECT %s FROM round WHERE run = %" PRId64 " AND round > %" PRIu32
                             " ORDER BY round LIMIT 1",
                             schema_tables[TABLE_ROUND].columns, watch->run, last);
    sqlite3_stmt *select = sql_prepare(watch->store, sql, error);
    free(sql);
    const bool read =
        select != NULL && sql_each_row(watch->store, select, read_round, &chain, error);
    *round = read && chain.round.number != last ? &watch->unpacker.round : NULL;
    return read;
}

bool stored_watch_seek(struct stored_watch *watch, int64_t time_ms, struct error *error)
{
    char *sql = alloc_format("SELECT max(round) FROM round WHERE run = %" PRId64
                             " AND started_ms <= %" PRId64,
                             watch->run, time_ms);
    int64_t wanted = 0;
    bool read = sql_integer(watch->store, sql, &wanted, error);
    free(sql);
    struct round *round = &watch->unpacker.round;
    while (read && round != NULL && round->number < wanted) {
        read = stored_watch_next(watch, &round, error);
    }
    return read && (watch->unpacker.round.number > 0 ||
                    error_set(error, "run %" PRId64 " has no round by that time", watch->run));
}

bool stored_watch_append(struct stored_watch *watch, const struct round *round, struct error *error)
{
    int64_t available = 0;
    FOR_EACH (node, round->evidence->nodes) {
        available += node->unavailable == NULL ? 1 : 0;
    }
    struct buffer packed = {0};
    round_pack(round, &watch->unpacker, &packed);
    round_deflate(&packed);
    watch->appended_size = packed.size;
    struct value values[] = {
        value_integer(watch->unpacker.round.number + 1),
        value_integer(round->started_ms),
        value_integer(round->finished_ms),
        value_integer(round->resumed),
        value_integer(available),
        value_blob(packed.data, packed.size),
        value_null(),
    };
    const size_t last = COUNT_OF(values) - 1;
    const struct digest digest = digest_extend(&watch->digest, TABLE_ROUND, values, last);
    const struct digest_text text = digest_format(&digest);
    values[last] = value_text(text.text);
    const bool written =
        sql_begin_exclusive(watch->store, error) &&
        schema_insert_row(watch->store, TABLE_ROUND, watch->run, values, COUNT_OF(values), error);
    buffer_free(&packed);
    const bool appended = sql_end(watch->store, written, error);
    /* Each time, since a rollback or a prune gives the reserve up. */
    space_reserve(watch->lock);
    return appended;
}

void stored_watch_close(struct stored_watch *watch)
{
    unpacker_free(&watch->unpacker);
    evidence_free(watch->base);
    if (watch->store != NULL && watch->lock >= 0) {
        close(watch->lock);
    }
    *watch = (struct stored_watch){0};
}
