/* Opening a store. */
#include "master/store/store.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/alloc.h"
#include "common/cursor.h"
#include "master/store/schema.h"

enum {
    HEADER_SIZE = 100,
    USER_VERSION_OFFSET = 60,
    APPLICATION_ID_OFFSET = 68,
};

static uint32_t header_field(const uint8_t *header, size_t offset)
{
    struct cursor cursor = cursor_over(header + offset, sizeof(uint32_t));
    return cursor_u32(&cursor);
}

static bool check_identity(const char *path, int64_t application_id, int64_t version,
                           struct error *error)
{
    if (application_id != SCHEMA_APPLICATION_ID || version < 1) {
        return error_set(error, "%s is not a pdt-dns store", path);
    }
    if (version > STORE_FORMAT) {
        return error_set(error,
                         "%s has store format %lld, and this version reads up to %d: use a "
                         "newer pdt-master",
                         path, (long long)version, STORE_FORMAT);
    }
    return true;
}

/* SQLite's own words for a folder that takes no new file are that the file is missing, or that the
 * database is read-only. */
static bool check_folder(const char *path, struct error *error)
{
    char *copy = alloc_string(path);
    const char *folder = dirname(copy);
    const bool writable = access(folder, W_OK) == 0 ||
                          error_set(error, "cannot write the store %s: its folder %s: %s", path,
                                    folder, strerror(errno));
    free(copy);
    return writable;
}

/* SQLite may recover or checkpoint a database by merely opening it, so a stranger's file is turned
 * away on its header. */
static bool check_header(const char *path, enum store_mode mode, struct error *error)
{
    const int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (fd < 0) {
        return (errno == ENOENT && mode == STORE_CREATE) ||
               error_set(error, "cannot open the store %s: %s%s", path, strerror(errno),
                         errno == ENOENT ? "; name the store with --db FILE" : "");
    }
    struct stat status;
    uint8_t header[HEADER_SIZE] = {0};
    const bool regular = fstat(fd, &status) == 0 && S_ISREG(status.st_mode);
    const ssize_t size = regular ? read(fd, header, sizeof(header)) : -1;
    close(fd);
    if (size == 0 && mode == STORE_CREATE) {
        return true;
    }
    const bool is_sqlite = size == HEADER_SIZE && memcmp(header, "SQLite format 3", 16) == 0;
    return check_identity(path, is_sqlite ? header_field(header, APPLICATION_ID_OFFSET) : 0,
                          header_field(header, USER_VERSION_OFFSET), error);
}

static bool connect_to(struct store *store, bool in_memory, enum store_mode mode,
                       struct error *error)
{
    /* A reader opens for writing where it may, to roll back what a killed master left half done.
     * The "./" keeps SQLite from reading a name as ":memory:" or as a URI. */
    char *file = in_memory ? alloc_string("file:/store?vfs=memdb")
                           : alloc_format("%s%s", store->path[0] == '/' ? "" : "./", store->path);
    const int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX |
                      (in_memory ? SQLITE_OPEN_URI : 0) |
                      (mode == STORE_CREATE ? SQLITE_OPEN_CREATE : 0);
    const int status = sqlite3_open_v2(file, &store->db, flags, NULL);
    free(file);
    if (status != SQLITE_OK) {
        return sql_failed(store, error);
    }
    sqlite3_busy_handler(store->db, sql_wait_for_lock, store);
    sqlite3_db_config(store->db, SQLITE_DBCONFIG_DEFENSIVE, 1, NULL);
    sqlite3_db_config(store->db, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, NULL);
    return sql_execute(store, "PRAGMA cell_size_check = ON", error) &&
           (mode != STORE_READ || sql_execute(store, "PRAGMA query_only = ON", error));
}

static bool prepare_schema(struct store *store, enum store_mode mode, struct error *error)
{
    int64_t objects = 0;
    int64_t application_id = 0;
    int64_t version = 0;
    if (!sql_integer(store, "SELECT count(*) FROM sqlite_master", &objects, error) ||
        !sql_integer(store, "PRAGMA application_id", &application_id, error) ||
        !sql_integer(store, "PRAGMA user_version", &version, error)) {
        return false;
    }
    if (objects == 0 && mode == STORE_CREATE) {
        return schema_upgrade(store, error);
    }
    if (!check_identity(store->path, application_id, version, error)) {
        return false;
    }
    store->format = (int)version;
    return schema_check(store, error);
}

struct store *store_open(const char *path, enum store_mode mode, struct error *error)
{
    struct store *store = alloc_array(1, sizeof(*store));
    store->path = alloc_string(path != NULL ? path : "the store in memory");
    if ((path == NULL ||
         (check_header(path, mode, error) && (mode == STORE_READ || check_folder(path, error)))) &&
        connect_to(store, path == NULL, mode, error) &&
        (mode == STORE_READ ? sql_begin_read(store, error) : sql_begin_write(store, error)) &&
        sql_end(store, prepare_schema(store, mode, error), error)) {
        return store;
    }
    store_close(store);
    return NULL;
}

void store_wait_for_locks(struct store *store, const atomic_bool *give_up)
{
    store->give_up = give_up;
}

void store_close(struct store *store)
{
    if (store != NULL) {
        sqlite3_close(store->db);
        arena_free(&store->arena);
        free(store->path);
        free(store);
    }
}
