#include "master/store/inputs.h"

#include <string.h>

#include "master/store/store.h"

static bool is_checked(const struct store *store, const char *sha256)
{
    return map_get(&store->checked_inputs, sha256, strlen(sha256)) != NULL;
}

bool inputs_save(struct store *store, const struct given *given, struct error *error)
{
    sqlite3_stmt *insert = sql_prepare(store,
                                       "INSERT INTO input_content SELECT ?1, ?2 WHERE ?1 NOT IN "
                                       "(SELECT sha256 FROM input_content)",
                                       error);
    const struct value content = value_blob(given->bytes, given->size);
    if (insert != NULL) {
        sqlite3_bind_text(insert, 1, given->sha256, -1, SQLITE_STATIC);
    }
    const bool saved = insert != NULL && sql_insert(store, insert, &content, 1, error);
    sqlite3_finalize(insert);
    return saved;
}

static bool note_hash(void *context, const struct row *row, struct error *error)
{
    struct store *store = context;
    const struct value *content = &row->values[1];
    const struct given given = given_new(&store->arena, "", content->bytes, content->size);
    const size_t size = strlen(given.sha256);
    if (content->type == SQLITE_BLOB && row->values[0].size == size &&
        memcmp(row->values[0].bytes, given.sha256, size) == 0) {
        map_put(&store->arena, &store->checked_inputs, given.sha256, size)->value = store;
    }
    (void)error;
    return true;
}

bool inputs_check(struct store *store, const char *sha256, bool *whole, struct error *error)
{
    if (!is_checked(store, sha256)) {
        sqlite3_stmt *select =
            sql_prepare(store, "SELECT sha256, content FROM input_content WHERE sha256 = ?", error);
        if (select == NULL) {
            return false;
        }
        sqlite3_bind_text(select, 1, sha256, -1, SQLITE_STATIC);
        if (!sql_each_row(store, select, note_hash, store, error)) {
            return false;
        }
    }
    *whole = is_checked(store, sha256);
    return true;
}

struct input_reader {
    struct arena *arena;
    struct given *given;
};

static bool read_content(void *context, const struct row *row, struct error *error)
{
    const struct input_reader *reader = context;
    reader->given->size = row->values[0].size;
    reader->given->bytes = arena_copy(reader->arena, row->values[0].bytes, row->values[0].size);
    (void)error;
    return true;
}

bool store_load_input(struct store *store, struct arena *arena, struct given *given,
                      struct error *error)
{
    sqlite3_stmt *select =
        sql_prepare(store, "SELECT content FROM input_content WHERE sha256 = ?", error);
    if (select == NULL) {
        return false;
    }
    sqlite3_bind_text(select, 1, given->sha256, -1, SQLITE_STATIC);
    return sql_each_row(store, select, read_content, &(struct input_reader){arena, given}, error) &&
           (given->bytes != NULL ||
            error_set(error, "%s no longer has the input %s", store->path, given->name));
}

static bool copy_content(void *context, const struct row *row, struct error *error)
{
    struct store *target = context;
    const struct given given =
        given_new(&target->arena, "", row->values[0].bytes, row->values[0].size);
    return inputs_save(target, &given, error);
}

bool inputs_copy(struct store *source, struct store *target, int64_t run, struct error *error)
{
    if (source->format < 2) {
        return true;
    }
    sqlite3_stmt *select = sql_prepare(source, "SELECT content FROM v_inputs WHERE run = ?", error);
    if (select != NULL) {
        sqlite3_bind_int64(select, 1, run);
    }
    return select != NULL && sql_each_row(source, select, copy_content, target, error);
}
