/* A released table or view never changes, not even in its spacing: stores are checked against this
 * text. A new STORE_FORMAT only adds to them. */
#include "master/store/schema.h"

#include <string.h>

#include "common/alloc.h"
#include "master/store/store.h"

/* clang-format off */
#define TABLE_SINCE(format, name, columns, key, fields)                              \
    {name, columns, key,                                                             \
     "CREATE TABLE " name " (\n  run INTEGER NOT NULL REFERENCES run,\n" fields      \
     "  PRIMARY KEY (run, " key ")\n) WITHOUT ROWID", format}
#define TABLE(name, columns, key, fields) TABLE_SINCE(1, name, columns, key, fields)
#define FIELD(text) "  " text ",\n"

const struct table schema_tables[] = {
    [TABLE_RUN] = {"run", "zone, started_ms", "run",
        "CREATE TABLE run (\n"
        FIELD("run INTEGER PRIMARY KEY")
        FIELD("zone TEXT NOT NULL")
        FIELD("started_ms INTEGER NOT NULL")
        "  state TEXT NOT NULL DEFAULT 'unfinished'\n)", 1},
    [TABLE_SETTING] = TABLE("setting", "name, value", "name",
        FIELD("name TEXT NOT NULL")
        FIELD("value")),
    [TABLE_NAMESERVER] = TABLE("nameserver", "name, resolved, dot, doh, doq", "name",
        FIELD("name TEXT NOT NULL")
        FIELD("resolved INTEGER NOT NULL")
        FIELD("dot INTEGER NOT NULL")
        FIELD("doh INTEGER NOT NULL")
        FIELD("doq INTEGER NOT NULL")),
    [TABLE_NAMESERVER_ADDRESS] = TABLE("nameserver_address", "name, address", "name, address",
        FIELD("name TEXT NOT NULL")
        FIELD("address TEXT NOT NULL")),
    [TABLE_DS] = TABLE("ds", "key_tag, algorithm, digest_type, digest",
        "key_tag, algorithm, digest_type, digest",
        FIELD("key_tag INTEGER NOT NULL")
        FIELD("algorithm INTEGER NOT NULL")
        FIELD("digest_type INTEGER NOT NULL")
        FIELD("digest BLOB NOT NULL")),
    [TABLE_LOOKUP] = TABLE("lookup", "name, addresses, error", "name",
        FIELD("name TEXT NOT NULL")
        FIELD("addresses TEXT NOT NULL")
        FIELD("error TEXT")),
    [TABLE_NODE] = TABLE("node",
        "node, name, login, unavailable, agent_version, clock_offset_ms, login_ms", "node",
        FIELD("node INTEGER NOT NULL")
        FIELD("name TEXT NOT NULL")
        FIELD("login TEXT NOT NULL")
        FIELD("unavailable TEXT")
        FIELD("agent_version TEXT")
        FIELD("clock_offset_ms INTEGER NOT NULL")
        FIELD("login_ms INTEGER NOT NULL")),
    [TABLE_NODE_LABEL] = TABLE("node_label", "node, name, value", "node, name",
        FIELD("node INTEGER NOT NULL")
        FIELD("name TEXT NOT NULL")
        FIELD("value TEXT NOT NULL")),
    [TABLE_QUERY_SHAPE] = TABLE_SINCE(2, "query_shape", "query, shape, capitals, again", "query",
        FIELD("query INTEGER NOT NULL")
        FIELD("shape INTEGER NOT NULL")
        FIELD("capitals INTEGER NOT NULL")
        FIELD("again INTEGER NOT NULL")),
    [TABLE_QUERY_FIELD] = TABLE_SINCE(3, "query_field", "query, name, value", "query, name",
        FIELD("query INTEGER NOT NULL")
        FIELD("name TEXT NOT NULL")
        FIELD("value INTEGER NOT NULL")),
    [TABLE_QUERY] = TABLE("query",
        "query, address, name, type, tcp, recursion_desired, zone_version, counted, wire", "query",
        FIELD("query INTEGER NOT NULL")
        FIELD("address TEXT NOT NULL")
        FIELD("name TEXT NOT NULL")
        FIELD("type INTEGER NOT NULL")
        FIELD("tcp INTEGER NOT NULL")
        FIELD("recursion_desired INTEGER NOT NULL")
        FIELD("zone_version INTEGER NOT NULL")
        FIELD("counted INTEGER NOT NULL")
        FIELD("wire BLOB NOT NULL")),
    /* The tables with large rows keep their row ids, which pack such rows far better. */
    [TABLE_RESPONSE] = {"response", "response, wire", "response",
        "CREATE TABLE response (\n"
        FIELD("run INTEGER NOT NULL REFERENCES run")
        FIELD("response INTEGER NOT NULL")
        FIELD("wire BLOB NOT NULL")
        "  PRIMARY KEY (run, response)\n)", 1},
    [TABLE_EXCHANGE] = TABLE("exchange",
        "node, query, round, response, message_id, tcp, truncated, attempts, rtt_us, received_ms, "
        "error", "node, query",
        FIELD("node INTEGER NOT NULL")
        FIELD("query INTEGER NOT NULL")
        FIELD("round INTEGER NOT NULL")
        FIELD("response INTEGER")
        FIELD("message_id INTEGER NOT NULL")
        FIELD("tcp INTEGER NOT NULL")
        FIELD("truncated INTEGER NOT NULL")
        FIELD("attempts INTEGER NOT NULL")
        FIELD("rtt_us INTEGER NOT NULL")
        FIELD("received_ms INTEGER NOT NULL")
        FIELD("error TEXT")),
    [TABLE_INPUT] = TABLE_SINCE(2, "input", "position, name, sha256", "position",
        FIELD("position INTEGER NOT NULL")
        FIELD("name TEXT NOT NULL")
        FIELD("sha256 TEXT NOT NULL")),
    [TABLE_PARENT_ANSWER] = TABLE_SINCE(2, "parent_answer",
        "position, parent, server, address, type, received_ms, wire, error", "position",
        FIELD("position INTEGER NOT NULL")
        FIELD("parent TEXT NOT NULL")
        FIELD("server TEXT NOT NULL")
        FIELD("address TEXT NOT NULL")
        FIELD("type INTEGER NOT NULL")
        FIELD("received_ms INTEGER NOT NULL")
        FIELD("wire BLOB")
        FIELD("error TEXT")),
    [TABLE_RECORD_LOOKUP] = TABLE_SINCE(2, "record_lookup", "name, type, response, error",
        "name, type",
        FIELD("name TEXT NOT NULL")
        FIELD("type INTEGER NOT NULL")
        FIELD("response INTEGER")
        FIELD("error TEXT")),
    [TABLE_NODE_IDENTITY] = TABLE_SINCE(2, "node_identity",
        "node, way, host_key, peer, machine, agent_command, agent_features", "node",
        FIELD("node INTEGER NOT NULL")
        FIELD("way TEXT")
        FIELD("host_key TEXT")
        FIELD("peer TEXT")
        FIELD("machine TEXT")
        FIELD("agent_command TEXT")
        FIELD("agent_features TEXT")),
    [TABLE_ASIDE] = TABLE_SINCE(2, "aside", "node, query, truncated, stray, stray_source",
        "node, query",
        FIELD("node INTEGER NOT NULL")
        FIELD("query INTEGER NOT NULL")
        FIELD("truncated INTEGER")
        FIELD("stray INTEGER")
        FIELD("stray_source TEXT")),
    [TABLE_WHOLE_ZONE] = {"whole_zone",
        "source, sha256, serial, records, delegations, signatures, rrsets, judged_at_ms, "
        "expiry_warning_ms, first_expiration_ms", "run",
        "CREATE TABLE whole_zone (\n"
        FIELD("run INTEGER PRIMARY KEY REFERENCES run")
        FIELD("source TEXT NOT NULL")
        FIELD("sha256 TEXT NOT NULL")
        FIELD("serial INTEGER")
        FIELD("records INTEGER NOT NULL")
        FIELD("delegations INTEGER NOT NULL")
        FIELD("signatures INTEGER NOT NULL")
        FIELD("rrsets INTEGER NOT NULL")
        FIELD("judged_at_ms INTEGER NOT NULL")
        FIELD("expiry_warning_ms INTEGER NOT NULL")
        "  first_expiration_ms INTEGER NOT NULL\n)", 3},
    [TABLE_ZONE_ANSWER] = TABLE_SINCE(3, "zone_answer", "position, name, type, wire", "position",
        FIELD("position INTEGER NOT NULL")
        FIELD("name TEXT NOT NULL")
        FIELD("type INTEGER NOT NULL")
        FIELD("wire BLOB NOT NULL")),
    [TABLE_RESULT] = {"result", "verdict, document", "run",
        "CREATE TABLE result (\n"
        FIELD("run INTEGER PRIMARY KEY REFERENCES run")
        FIELD("verdict TEXT NOT NULL")
        "  document TEXT NOT NULL\n)", 1},
    [TABLE_REVIEW] = TABLE("review", "position, decision, reviewer, reason, at_ms", "position",
        FIELD("position INTEGER NOT NULL")
        FIELD("decision TEXT NOT NULL")
        FIELD("reviewer TEXT NOT NULL")
        FIELD("reason TEXT NOT NULL")
        FIELD("at_ms INTEGER NOT NULL")),
    [TABLE_SEAL] = TABLE("seal", "position, digest", "position",
        FIELD("position INTEGER NOT NULL")
        FIELD("digest TEXT NOT NULL")),
    [TABLE_WATCH] = {"watch", "every_ms, for_ms, expect, reads_parent", "run",
        "CREATE TABLE watch (\n"
        FIELD("run INTEGER PRIMARY KEY REFERENCES run")
        FIELD("every_ms INTEGER NOT NULL")
        FIELD("for_ms INTEGER NOT NULL")
        FIELD("expect TEXT NOT NULL")
        "  reads_parent INTEGER NOT NULL\n)", 2},
    [TABLE_ROUND] = {"round", "round, started_ms, finished_ms, resumed, available, packed, digest",
        "round",
        "CREATE TABLE round (\n"
        FIELD("run INTEGER NOT NULL REFERENCES run")
        FIELD("round INTEGER NOT NULL")
        FIELD("started_ms INTEGER NOT NULL")
        FIELD("finished_ms INTEGER NOT NULL")
        FIELD("resumed INTEGER NOT NULL")
        FIELD("available INTEGER NOT NULL")
        FIELD("packed BLOB NOT NULL")
        FIELD("digest TEXT NOT NULL")
        "  PRIMARY KEY (run, round)\n)", 2},
};

#define UTC(milliseconds) "strftime('%Y-%m-%dT%H:%M:%SZ', " milliseconds " / 1000, 'unixepoch')"
#define FINISHED_RESULT "run JOIN result ON result.run = run.run AND state = 'finished'"

/* The views, and the tables whose rows belong to no one run. */
static const struct {
    const char *name;
    int since;
    const char *definition;
} others[] = {
    {"input_content", 2, "CREATE TABLE input_content (\n"
        FIELD("sha256 TEXT PRIMARY KEY")
        "  content BLOB NOT NULL\n)"},
    {"pruned", 2, "CREATE TABLE pruned (\n"
        FIELD("run INTEGER PRIMARY KEY")
        "  pruned_ms INTEGER NOT NULL\n)"},
    {"v_inputs", 2, "CREATE VIEW v_inputs AS\n"
        "SELECT run, position, name, sha256, content FROM input JOIN input_content USING (sha256)"},
    {"v_runs", 1, "CREATE VIEW v_runs AS\n"
        "SELECT run.run, zone, " UTC("started_ms") " AS started_at, state, verdict,\n"
        "  json_extract(document, '$.criteria.listed') AS listed,\n"
        "  json_extract(document, '$.criteria.available') AS available,\n"
        "  json_extract(document, '$.criteria.complete') AS complete,\n"
        "  (SELECT decision FROM review WHERE review.run = run.run\n"
        "   ORDER BY position DESC LIMIT 1) AS decision,\n"
        "  (SELECT digest FROM seal WHERE seal.run = run.run AND position = 0) AS digest\n"
        "FROM run LEFT JOIN result ON result.run = run.run AND state = 'finished'"},
    {"v_nodes", 1, "CREATE VIEW v_nodes AS\n"
        "SELECT run.run, json_extract(n.value, '$.name') AS node,\n"
        "  json_extract(n.value, '$.status') AS status,\n"
        "  json_extract(n.value, '$.asked') AS asked,\n"
        "  json_extract(n.value, '$.answered') AS answered,\n"
        "  json_extract(n.value, '$.reason') AS reason\n"
        "FROM " FINISHED_RESULT ",\n"
        "  json_each(document, '$.nodes') AS n"},
    {"v_cases", 1, "CREATE VIEW v_cases AS\n"
        "SELECT run.run, json_extract(c.value, '$.id') AS case_id,\n"
        "  json_extract(c.value, '$.title') AS title,\n"
        "  json_extract(c.value, '$.outcome') AS outcome\n"
        "FROM " FINISHED_RESULT ",\n"
        "  json_each(document, '$.cases') AS c"},
    {"v_findings", 1, "CREATE VIEW v_findings AS\n"
        "SELECT run.run, json_extract(c.value, '$.id') AS case_id,\n"
        "  json_extract(f.value, '$.tag') AS tag, json_extract(f.value, '$.level') AS level,\n"
        "  json_extract(f.value, '$.message') AS message,\n"
        "  json_extract(f.value, '$.servers') AS servers,\n"
        "  json_extract(f.value, '$.nodes') AS nodes\n"
        "FROM " FINISHED_RESULT ",\n"
        "  json_each(document, '$.cases') AS c, json_each(c.value, '$.findings') AS f"},
    {"v_answers", 1, "CREATE VIEW v_answers AS\n"
        "SELECT e.run, n.name AS node, n.unavailable IS NULL AS available, q.address,\n"
        "  q.name AS qname, q.type AS qtype, iif(q.tcp, 'tcp', 'udp') AS asked_over,\n"
        "  iif(e.tcp, 'tcp', 'udp') AS ended_over, e.round, e.attempts,\n"
        "  e.rtt_us / 1000.0 AS rtt_ms, " UTC("e.received_ms") " AS received_at, e.error,\n"
        "  iif(r.wire IS NULL, NULL, iif(length(r.wire) < 2, hex(r.wire),\n"
        "    printf('%04X', e.message_id) || hex(substr(r.wire, 3)))) AS response_hex\n"
        "FROM exchange AS e JOIN node AS n USING (run, node) JOIN query AS q USING (run, query)\n"
        "  LEFT JOIN response AS r USING (run, response)"},
};
/* clang-format on */

bool schema_upgrade(struct store *store, struct error *error)
{
    struct buffer script = {0};
    buffer_format(&script, "PRAGMA application_id = %d; PRAGMA user_version = %d;",
                  SCHEMA_APPLICATION_ID, STORE_FORMAT);
    for (size_t i = 0; i < TABLE_COUNT; i++) {
        if (schema_tables[i].since > store->format) {
            buffer_format(&script, "%s;", schema_tables[i].definition);
        }
    }
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        if (others[i].since > store->format) {
            buffer_format(&script, "%s;", others[i].definition);
        }
    }
    const bool upgraded = sql_execute(store, buffer_text(&script), error);
    buffer_free(&script);
    store->format = upgraded ? STORE_FORMAT : store->format;
    return upgraded;
}

bool schema_begin_write(struct store *store, struct error *error)
{
    /* Another master may have migrated it since it was opened. */
    int64_t version = 0;
    if (!sql_begin_write(store, error) ||
        !sql_integer(store, "PRAGMA user_version", &version, error)) {
        return false;
    }
    if (version < 1 || version > STORE_FORMAT) {
        return error_set(error,
                         "%s has changed to store format %lld, which this version cannot write",
                         store->path, (long long)version);
    }
    store->format = (int)version;
    return store->format == STORE_FORMAT || schema_upgrade(store, error);
}

/* No digest would cover what an older store holds under a later format's name, yet queries would
 * take it for ours. */
static bool check_object(struct store *store, const char *name, int since, const char *definition,
                         struct error *error)
{
    const bool expected = since <= store->format;
    char *query =
        sqlite3_mprintf("SELECT count(*) FROM sqlite_master WHERE name = %Q COLLATE NOCASE "
                        "AND iif(%d, sql = %Q, type <> 'index')",
                        name, expected, definition);
    int64_t count = 0;
    const bool read = sql_integer(store, alloc_check(query), &count, error);
    sqlite3_free(query);
    if (read && !expected && count > 0) {
        return error_set(
            error,
            "%s has format %d and a '%s' of its own, a name that format %d uses: drop or rename it",
            store->path, store->format, name, since);
    }
    return read &&
           (!expected || count == 1 ||
            error_set(error, "%s is damaged: '%s' is missing or redefined", store->path, name));
}

/* The digest does not read an index that someone added, but the views may. */
static bool check_added_indexes(struct store *store, struct error *error)
{
    int64_t added = 0;
    int64_t faults = 0;
    return sql_integer(
               store, "SELECT count(*) FROM sqlite_master WHERE type LIKE 'index' AND sql NOT NULL",
               &added, error) &&
           (added == 0 ||
            sql_integer(store,
                        "SELECT count(*) FROM pragma_integrity_check WHERE integrity_check <> 'ok'",
                        &faults, error)) &&
           (faults == 0 ||
            error_set(error, "%s is damaged: an added index disagrees with its table",
                      store->path));
}

bool schema_check(struct store *store, struct error *error)
{
    for (size_t i = 0; i < TABLE_COUNT; i++) {
        if (!check_object(store, schema_tables[i].name, schema_tables[i].since,
                          schema_tables[i].definition, error)) {
            return false;
        }
    }
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        if (!check_object(store, others[i].name, others[i].since, others[i].definition, error)) {
            return false;
        }
    }
    int64_t triggers = 0;
    return sql_integer(store, "SELECT count(*) FROM sqlite_master WHERE type LIKE 'trigger'",
                       &triggers, error) &&
           (triggers == 0 || error_set(error, "%s is damaged: it has a trigger", store->path)) &&
           check_added_indexes(store, error);
}

static sqlite3_stmt *prepare_for_run(struct store *store, struct buffer *sql, int64_t run,
                                     struct error *error)
{
    sqlite3_stmt *statement = sql_prepare(store, buffer_text(sql), error);
    buffer_free(sql);
    if (statement != NULL) {
        sqlite3_bind_int64(statement, 1, run);
    }
    return statement;
}

const char *schema_last_round(const struct store *store, struct arena *arena, const char *column)
{
    return store->format < schema_tables[TABLE_ROUND].since
               ? "NULL"
               : arena_format(
                     arena, "(SELECT %s FROM round WHERE run = r.run ORDER BY round DESC LIMIT 1)",
                     column);
}

bool schema_scan(struct store *store, enum table_id table, int64_t run, row_visitor *visit,
                 void *context, struct error *error)
{
    const struct table *layout = &schema_tables[table];
    if (layout->since > store->format) {
        return true;
    }
    struct buffer sql = {0};
    buffer_format(&sql, "SELECT %s FROM %s WHERE run = ? ORDER BY %s", layout->columns,
                  layout->name, layout->order);
    sqlite3_stmt *statement = prepare_for_run(store, &sql, run, error);
    return statement != NULL && sql_each_row(store, statement, visit, context, error);
}

/* A failure ends the whole transaction, so OR FAIL spares SQLite a journal for the statement. */
sqlite3_stmt *schema_insert(struct store *store, enum table_id table, int64_t run, size_t rows,
                            struct error *error)
{
    const struct table *layout = &schema_tables[table];
    struct buffer sql = {0};
    buffer_format(&sql, "INSERT OR FAIL INTO %s (run, %s) VALUES ", layout->name, layout->columns);
    for (size_t row = 0; row < rows; row++) {
        buffer_add_text(&sql, row == 0 ? "(?1, ?" : ", (?1, ?");
        for (const char *comma = layout->columns; (comma = strchr(comma + 1, ',')) != NULL;) {
            buffer_add_text(&sql, ", ?");
        }
        buffer_add_text(&sql, ")");
    }
    return prepare_for_run(store, &sql, run, error);
}

bool schema_insert_row(struct store *store, enum table_id table, int64_t run,
                       const struct value *values, size_t count, struct error *error)
{
    sqlite3_stmt *statement = schema_insert(store, table, run, 1, error);
    const bool inserted = statement != NULL && sql_insert(store, statement, values, count, error);
    sqlite3_finalize(statement);
    return inserted;
}
