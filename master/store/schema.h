/* The tables and views of a store. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "master/store/sql.h"

enum {
    SCHEMA_APPLICATION_ID = 0x50445444, /* "PDTD" */
};

/* In the order in which the digest reads them. */
enum table_id {
    TABLE_RUN,
    TABLE_SETTING,
    TABLE_NAMESERVER,
    TABLE_NAMESERVER_ADDRESS,
    TABLE_DS,
    TABLE_LOOKUP,
    TABLE_NODE,
    TABLE_NODE_LABEL,
    TABLE_QUERY_SHAPE, /* only runs of format 2 have rows in it */
    TABLE_QUERY_FIELD,
    TABLE_QUERY,
    TABLE_RESPONSE,
    TABLE_EXCHANGE,
    TABLE_INPUT,
    TABLE_PARENT_ANSWER,
    TABLE_RECORD_LOOKUP,
    TABLE_NODE_IDENTITY,
    TABLE_ASIDE,
    TABLE_WHOLE_ZONE,
    TABLE_ZONE_ANSWER,
    TABLE_RESULT, /* the first that is not evidence */
    TABLE_REVIEW,
    TABLE_SEAL,
    TABLE_WATCH, /* the digest reads these two between the evidence and the result */
    TABLE_ROUND,
    TABLE_COUNT,
};

/* The table `query` has columns for the fields of a question before this one. */
#define SCHEMA_FIRST_QUERY_FIELD QUESTION_AGAIN

/* Each table's first column is `run`. */
struct table {
    const char *name;
    const char *columns; /* the content: what the digest covers, in its order */
    const char *order;
    const char *definition;
    /* The first format that has it. The digest passes over a later table than format 1's where the
     * run has no row in it, so a migration changes no digest. */
    int since;
};

extern const struct table schema_tables[TABLE_COUNT];

/* Adds what the store's format lacks: to an empty store, of format 0, everything. */
MUST_USE bool schema_upgrade(struct store *store, struct error *error);
/* Begins a transaction that also migrates an older store, so that a command that comes to write
 * nothing leaves the file as it was. */
MUST_USE bool schema_begin_write(struct store *store, struct error *error);
/* Every table and view must be as this version defines it, and there may be no trigger: a changed
 * view would show an auditor something that the digest does not cover. */
MUST_USE bool schema_check(struct store *store, struct error *error);

/* SQL for a column of the last round of the run `r`, which is NULL unless that is a watch. */
NEVER_NULL const char *schema_last_round(const struct store *store, struct arena *arena,
                                         const char *column);

/* Gives a run's rows of one table to `visit`, in canonical order. A table that the store's format
 * lacks has none. */
MUST_USE bool schema_scan(struct store *store, enum table_id table, int64_t run, row_visitor *visit,
                          void *context, struct error *error);
/* Takes the run, which is bound already, and then the content of so many rows. */
MUST_USE sqlite3_stmt *schema_insert(struct store *store, enum table_id table, int64_t run,
                                     size_t rows, struct error *error);
/* The same, for one row. */
MUST_USE bool schema_insert_row(struct store *store, enum table_id table, int64_t run,
                                const struct value *values, size_t count, struct error *error);
