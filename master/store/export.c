/* Copying runs to a store of their own. */
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "master/store/inputs.h"
#include "master/store/schema.h"
#include "master/store/store.h"

struct copier {
    struct store *target;
    sqlite3_stmt *insert;
};

static bool copy_row(void *context, const struct row *row, struct error *error)
{
    const struct copier *copier = context;
    return sql_insert(copier->target, copier->insert, row->values, row->count, error);
}

static bool copy_tables(struct store *source, struct store *target, int64_t run,
                        struct error *error)
{
    bool copied = sql_begin_read(source, error) && sql_begin_write(target, error);
    for (enum table_id table = 0; copied && table < TABLE_COUNT; table++) {
        struct copier copier = {target, schema_insert(target, table, run, 1, error)};
        copied = copier.insert != NULL && schema_scan(source, table, run, copy_row, &copier, error);
        sqlite3_finalize(copier.insert);
    }
    copied =
        copied && inputs_copy(source, target, run, error) &&
        sql_execute(
            target,
            "UPDATE run SET state = iif(run IN (SELECT run FROM seal), 'finished', 'interrupted')",
            error);
    return sql_end(target, sql_end(source, copied, error), error);
}

static bool check_copy(struct store *target, int64_t number, struct error *error)
{
    struct finished_run run;
    const bool whole = store_load_so_far(target, number, NULL, &run, error);
    finished_run_free(&run);
    return whole;
}

bool store_export(struct store *store, const struct run_numbers *runs, const char *path,
                  struct error *error)
{
    const int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (fd < 0) {
        return error_set(error, "cannot create %s: %s", path, strerror(errno));
    }
    close(fd);
    struct store *target = store_open(path, STORE_CREATE, error);
    bool exported = target != NULL;
    FOR_EACH (run, *runs) {
        exported =
            exported && copy_tables(store, target, *run, error) && check_copy(target, *run, error);
    }
    store_close(target);
    if (!exported) {
        unlink(path);
    }
    return exported;
}
