#include "master/store/sql.h"

#include <string.h>

#include "common/log.h"

enum {
    LOCK_POLL_MS = 10,
    BRIEF_WAIT_MS = 100,
    WAIT_CYCLE_MS = 500,
    NOTE_AFTER_MS = 5 * 1000,
    LOCK_TIMEOUT_MS = 120 * 1000,
};

bool sql_failed(const struct store *store, struct error *error)
{
    const int code = sqlite3_errcode(store->db);
    const int cause = sqlite3_system_errno(store->db);
    if ((code == SQLITE_IOERR || code == SQLITE_CANTOPEN) && cause != 0) {
        return error_set(error, "%s: %s: %s", store->path, sqlite3_errmsg(store->db),
                         strerror(cause));
    }
    return error_set(error, "%s%s: %s", store->path, code == SQLITE_CORRUPT ? " is damaged" : "",
                     sqlite3_errmsg(store->db));
}

bool sql_execute(struct store *store, const char *script, struct error *error)
{
    return sqlite3_exec(store->db, script, NULL, NULL, NULL) == SQLITE_OK ||
           sql_failed(store, error);
}

sqlite3_stmt *sql_prepare(struct store *store, const char *sql, struct error *error)
{
    sqlite3_stmt *statement = NULL;
    if (sqlite3_prepare_v2(store->db, sql, -1, &statement, NULL) != SQLITE_OK) {
        sql_failed(store, error);
    }
    return statement;
}

bool sql_integer(struct store *store, const char *sql, int64_t *value, struct error *error)
{
    sqlite3_stmt *statement = sql_prepare(store, sql, error);
    if (statement == NULL) {
        return false;
    }
    const int status = sqlite3_step(statement);
    *value = status == SQLITE_ROW ? sqlite3_column_int64(statement, 0) : 0;
    const bool read = status == SQLITE_ROW || status == SQLITE_DONE || sql_failed(store, error);
    sqlite3_finalize(statement);
    return read;
}

/* Each attempt has taken `attempt_ms`. */
static bool keeps_waiting(const struct store *store, int64_t attempts, int64_t attempt_ms)
{
    if (attempts == NOTE_AFTER_MS / attempt_ms) {
        log_note("%s is locked by another program, such as one with an open SQL cursor; waiting",
                 store->path);
    }
    return attempts < LOCK_TIMEOUT_MS / attempt_ms || (store->give_up != NULL && !*store->give_up);
}

int sql_wait_for_lock(void *context, int attempts)
{
    const struct store *store = context;
    sqlite3_sleep(LOCK_POLL_MS);
    return store->waits_briefly ? attempts < BRIEF_WAIT_MS / LOCK_POLL_MS
                                : keeps_waiting(store, attempts, LOCK_POLL_MS);
}

bool sql_begin_read(struct store *store, struct error *error)
{
    return sql_execute(store, "BEGIN", error);
}

/* The lock is taken at once: one taken later fails instead of waiting for another master. */
bool sql_begin_write(struct store *store, struct error *error)
{
    return sql_execute(store, "BEGIN IMMEDIATE", error);
}

/* A writer that waits for one reader shuts out all new ones. So it lets go between attempts, and
 * `report` still works beside a forgotten cursor. */
bool sql_begin_exclusive(struct store *store, struct error *error)
{
    bool begun = false;
    store->waits_briefly = true;
    for (int64_t attempts = 0;
         !(begun = sql_execute(store, "BEGIN EXCLUSIVE", error)) &&
         sqlite3_errcode(store->db) == SQLITE_BUSY && keeps_waiting(store, attempts, WAIT_CYCLE_MS);
         attempts++) {
        sqlite3_sleep(WAIT_CYCLE_MS - BRIEF_WAIT_MS);
    }
    store->waits_briefly = false;
    return begun;
}

bool sql_end(struct store *store, bool succeeded, struct error *error)
{
    if (succeeded && sql_execute(store, "COMMIT", error)) {
        return true;
    }
    sqlite3_exec(store->db, "ROLLBACK", NULL, NULL, NULL);
    return false;
}

struct value value_integer(int64_t number)
{
    return (struct value){.type = SQLITE_INTEGER, .number = number};
}

struct value value_null(void)
{
    return (struct value){.type = SQLITE_NULL};
}

struct value value_text(const char *text)
{
    if (text == NULL) {
        return value_null();
    }
    return (struct value){.type = SQLITE_TEXT, .bytes = text, .size = strlen(text)};
}

struct value value_blob(const void *bytes, size_t size)
{
    /* SQLite takes a NULL pointer for NULL, and gives one for an empty blob. */
    return (struct value){.type = SQLITE_BLOB, .bytes = size > 0 ? bytes : "", .size = size};
}

static void read_row(sqlite3_stmt *statement, struct row *row)
{
    row->count = (size_t)sqlite3_column_count(statement);
    for (size_t i = 0; i < row->count; i++) {
        sqlite3_value *column = sqlite3_column_value(statement, (int)i);
        struct value *value = &row->values[i];
        *value = (struct value){.type = sqlite3_value_type(column)};
        if (value->type == SQLITE_INTEGER) {
            value->number = sqlite3_value_int64(column);
        } else if (value->type != SQLITE_NULL) {
            const void *bytes = value->type == SQLITE_BLOB ? sqlite3_value_blob(column)
                                                           : sqlite3_value_text(column);
            value->bytes = bytes != NULL ? bytes : "";
            value->size = bytes != NULL ? (size_t)sqlite3_value_bytes(column) : 0;
        }
    }
}

bool sql_each_row(struct store *store, sqlite3_stmt *statement, row_visitor *visit, void *context,
                  struct error *error)
{
    bool visited = true;
    int status = SQLITE_ROW;
    while (visited && (status = sqlite3_step(statement)) == SQLITE_ROW) {
        struct row row;
        read_row(statement, &row);
        visited = visit(context, &row, error);
    }
    visited = visited && (status == SQLITE_DONE || sql_failed(store, error));
    sqlite3_finalize(statement);
    return visited;
}

static int bind_value(sqlite3_stmt *statement, int index, const struct value *value)
{
    switch (value->type) {
    case SQLITE_INTEGER:
        return sqlite3_bind_int64(statement, index, value->number);
    case SQLITE_TEXT:
        return sqlite3_bind_text64(statement, index, value->bytes, value->size, SQLITE_STATIC,
                                   SQLITE_UTF8);
    case SQLITE_BLOB:
        return sqlite3_bind_blob64(statement, index, value->bytes, value->size, SQLITE_STATIC);
    default:
        return sqlite3_bind_null(statement, index);
    }
}

bool sql_insert(struct store *store, sqlite3_stmt *statement, const struct value *values,
                size_t count, struct error *error)
{
    bool inserted = true;
    for (size_t i = 0; inserted && i < count; i++) {
        inserted = bind_value(statement, (int)i + 2, &values[i]) == SQLITE_OK;
    }
    inserted = (inserted && sqlite3_step(statement) == SQLITE_DONE) || sql_failed(store, error);
    sqlite3_reset(statement);
    return inserted;
}
