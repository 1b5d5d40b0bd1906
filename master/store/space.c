#include "master/store/space.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "common/alloc.h"
#include "common/cursor.h"
#include "common/log.h"

/* Far beyond the end of the file, so that the store never grows into it. */
#define RESERVE_OFFSET (INT64_C(1) << 40)

enum {
    RESERVE_SIZE = 256 * 1024,
    FIRST_TRUNK_OFFSET = 32, /* in the file's header */
};

struct pages {
    int64_t size;
    int64_t count;
    int64_t free;
};

static bool system_failed(const struct store *store, struct error *error)
{
    return error_set(error, "%s: %s", store->path, strerror(errno));
}

void space_reserve(int fd)
{
    fallocate(fd, FALLOC_FL_KEEP_SIZE, RESERVE_OFFSET, RESERVE_SIZE);
}

/* Truncating a file to its own size frees what lies beyond it. The lock keeps the size steady. */
bool space_release_reserve(struct store *store, int fd, struct error *error)
{
    struct stat status;
    const bool released = sql_begin_exclusive(store, error) &&
                          ((fstat(fd, &status) == 0 && ftruncate(fd, status.st_size) == 0) ||
                           system_failed(store, error));
    return sql_end(store, released, error);
}

static bool count_pages(struct store *store, struct pages *pages, struct error *error)
{
    return sql_integer(store, "PRAGMA page_size", &pages->size, error) &&
           sql_integer(store, "PRAGMA page_count", &pages->count, error) &&
           sql_integer(store, "PRAGMA freelist_count", &pages->free, error);
}

/* VACUUM writes what is kept to a temporary file and as much to the journal, and it fills the holes
 * that it copies over. It is not tried with less, since it would fill the disk for other writers.
 */
static bool has_room_to_vacuum(int fd, const struct pages *pages)
{
    struct statvfs disk;
    const bool has_holes = lseek(fd, 0, SEEK_HOLE) < pages->count * pages->size;
    const int64_t kept = (pages->count - pages->free) * pages->size;
    return fstatvfs(fd, &disk) != 0 ||
           disk.f_bavail * disk.f_frsize >= (uint64_t)(kept * (has_holes ? 3 : 2) + RESERVE_SIZE);
}

/* The free list is a chain of trunk pages. Each has the number of the next, a count, and the
 * numbers of so many leaf pages. SQLite's file format gives a leaf's bytes no meaning. */
static bool punch_leaves(int fd, const struct pages *pages, uint8_t *page)
{
    const size_t size = (size_t)pages->size;
    if (pread(fd, page, sizeof(uint32_t), FIRST_TRUNK_OFFSET) != sizeof(uint32_t)) {
        return false;
    }
    struct cursor cursor = cursor_over(page, size);
    for (uint32_t trunk = cursor_u32(&cursor); trunk != 0;) {
        if (pread(fd, page, size, (trunk - 1) * pages->size) != pages->size) {
            return false;
        }
        cursor = cursor_over(page, size);
        trunk = cursor_u32(&cursor);
        for (uint32_t leaves = cursor_u32(&cursor); leaves > 0; leaves--) {
            if (fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
                          (cursor_u32(&cursor) - 1) * pages->size, pages->size) != 0) {
                return false;
            }
        }
    }
    return true;
}

/* Needs no room, and changes nothing that SQLite reads, so it may be cut short anywhere. That holds
 * only if the free list in the file is sound and current, which in WAL mode it need not be. */
static bool punch_free_pages(struct store *store, int fd, struct error *error)
{
    struct pages pages;
    int64_t doubts = 0;
    bool punched =
        sql_begin_exclusive(store, error) && count_pages(store, &pages, error) &&
        sql_integer(store,
                    "SELECT (SELECT count(*) FROM pragma_quick_check WHERE quick_check <> 'ok') +"
                    " (SELECT journal_mode = 'wal' FROM pragma_journal_mode)",
                    &doubts, error) &&
        (doubts == 0 || error_set(error, "%s is damaged, or in WAL mode", store->path));
    if (punched) {
        uint8_t *page = alloc_array((size_t)pages.size, 1);
        punched = punch_leaves(fd, &pages, page) || system_failed(store, error);
        free(page);
    }
    return sql_end(store, punched, error);
}

bool space_give_back(struct store *store, int fd, struct error *error)
{
    struct pages pages;
    if (!count_pages(store, &pages, error)) {
        return false;
    }
    /* A VACUUM that was killed just after its commit has left the file too long. */
    if (pages.free == 0 && lseek(fd, 0, SEEK_END) <= pages.count * pages.size) {
        return true;
    }
    /* The temporary file may be on another disk, so VACUUM can fail in spite of the room. */
    if (has_room_to_vacuum(fd, &pages) && sql_execute(store, "VACUUM", error)) {
        return true;
    }
    if (!punch_free_pages(store, fd, error)) {
        return error_prefix(error,
                            "there is no room to rewrite the file, and no holes can be made");
    }
    if (!has_room_to_vacuum(fd, &pages) || !sql_execute(store, "VACUUM", error)) {
        log_note("%s keeps its length, for lack of room to rewrite it; its unused pages are now "
                 "holes, which take no space",
                 store->path);
    }
    return true;
}
