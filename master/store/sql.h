/* SQLite, in the project's error convention. */
#pragma once

#include <sqlite3.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/buffer.h"
#include "common/error.h"
#include "common/map.h"

struct store {
    sqlite3 *db;
    char *path;
    int format; /* an older one is migrated by the first write */
    struct arena arena;
    struct map checked_inputs;  /* by hash: the zones of a campaign share one */
    const atomic_bool *give_up; /* see store_wait_for_locks */
    bool waits_briefly;
};

/* Describes the connection's last error. Returns false. */
bool sql_failed(const struct store *store, struct error *error);
MUST_USE bool sql_execute(struct store *store, const char *script, struct error *error);
MUST_USE sqlite3_stmt *sql_prepare(struct store *store, const char *sql, struct error *error);
/* The first column of the first row; 0 without one. */
MUST_USE bool sql_integer(struct store *store, const char *sql, int64_t *value,
                          struct error *error);

/* The connection's busy handler. Its context is the store. */
int sql_wait_for_lock(void *context, int attempts);

MUST_USE bool sql_begin_read(struct store *store, struct error *error);
MUST_USE bool sql_begin_write(struct store *store, struct error *error);
/* Likewise, and no reader is at work until the end. */
MUST_USE bool sql_begin_exclusive(struct store *store, struct error *error);
/* Commits if `succeeded`, and otherwise rolls back and leaves `error` alone. */
MUST_USE bool sql_end(struct store *store, bool succeeded, struct error *error);

/* One column of a row, on its way in or out. The bytes are borrowed. */
struct value {
    int type; /* SQLITE_INTEGER and so on */
    int64_t number;
    const void *bytes;
    size_t size;
};

enum { SQL_MAX_COLUMNS = 12 };

struct row {
    struct value values[SQL_MAX_COLUMNS];
    size_t count;
};

struct value value_integer(int64_t number);
struct value value_null(void);
/* NULL gives SQL's NULL. */
struct value value_text(const char *text);
struct value value_blob(const void *bytes, size_t size);

typedef bool row_visitor(void *context, const struct row *row, struct error *error);
/* Runs and finalises a statement. */
MUST_USE bool sql_each_row(struct store *store, sqlite3_stmt *statement, row_visitor *visit,
                           void *context, struct error *error);
/* Binds the values after the statement's first parameter, runs it, and resets it. */
MUST_USE bool sql_insert(struct store *store, sqlite3_stmt *statement, const struct value *values,
                         size_t count, struct error *error);
