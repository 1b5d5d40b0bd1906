#include "master/cli/output_dir.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/alloc.h"
#include "master/input/file.h"

/* A file's name has at most 255 bytes. This leaves room for a run's number, an extension, and what
 * a temporary file or a journal adds. */
enum { MAX_STEM = 200 };

bool output_dir_make(const char *path, struct error *error)
{
    char *part = alloc_string(path);
    bool made = true;
    for (size_t size = 1; made && size <= strlen(path); size++) {
        if (path[size] == '/' || path[size] == '\0') {
            part[size] = '\0';
            made = file_is_folder(part) || mkdir(part, 0777) == 0 ||
                   error_set(error, "cannot make the folder %s: %s", part, strerror(errno));
            part[size] = path[size];
        }
    }
    free(part);
    return made && (access(path, W_OK | X_OK) == 0 ||
                    error_set(error, "cannot write in %s: %s", path, strerror(errno)));
}

/* The name without its final dot. A zone's name is untrusted, so whatever could leave the folder,
 * hide the file or read as an option becomes %XX: "0/25.2.0.192.in-addr.arpa." gives
 * "0%2F25.2.0.192.in-addr.arpa". Other stems therefore never have the root's '@'. */
static const char *stem_of(struct arena *arena, const char *zone)
{
    if (name_equal(zone, ".")) {
        return "@root";
    }
    struct buffer stem = {0};
    for (const char *at = zone; at[0] != '\0' && at[1] != '\0';) {
        const bool is_plain =
            *at != '\\' && *at != '*' &&
            (at > zone || (*at != '-' && !name_equal(zone, OUTPUT_DIR_INDEX ".")));
        buffer_format(&stem, is_plain ? "%c" : "%%%02X", name_unescape(&at));
    }
    return buffer_finish(&stem, arena);
}

bool output_dir_names(struct arena *arena, const struct options *options, struct store *store,
                      const struct run_numbers *runs, const char *extension,
                      struct string_list *names, struct error *error)
{
    struct map seen = {0};
    struct map numbered = {0};
    *names = (struct string_list){0};
    FOR_EACH (run, *runs) {
        const char *zone = store_zone_of(store, arena, *run, error);
        if (zone == NULL) {
            return false;
        }
        const char *stem = stem_of(arena, zone);
        *LIST_PUSH(arena, *names) = stem;
        if (!map_is_new(arena, &seen, stem, strlen(stem)) || strlen(stem) > MAX_STEM) {
            map_put(arena, &numbered, stem, strlen(stem))->value = arena;
        }
    }
    for (size_t i = 0; i < names->count; i++) {
        const char *stem = names->items[i];
        names->items[i] = map_get(&numbered, stem, strlen(stem)) != NULL
                              ? arena_format(arena, "%.*s@%" PRId64 ".%s", MAX_STEM, stem,
                                             runs->items[i], extension)
                              : arena_format(arena, "%s.%s", stem, extension);
    }
    return output_dir_make(options->output_dir, error);
}

const char *output_dir_path(struct arena *arena, const struct options *options, const char *name)
{
    const char *folder = options->output_dir;
    return arena_format(arena, "%s%s%s", folder, folder[strlen(folder) - 1] == '/' ? "" : "/",
                        name);
}
