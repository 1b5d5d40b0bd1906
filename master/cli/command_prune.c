#include <inttypes.h>

#include "common/clock.h"
#include "common/text.h"
#include "master/cli/command.h"
#include "master/store/store.h"

static bool read_limits(struct options *options, struct prune_limits *limits, struct error *error)
{
    *limits = (struct prune_limits){.before_ms = INT64_MAX, .now_ms = clock_now_ms()};
    if (options->keep == NULL && options->before == NULL) {
        return error_set(error, "give --keep N, --before TIME or both");
    }
    if (options->keep != NULL && !text_to_number(options->keep, STORE_MAX_RUN, &limits->keep)) {
        return error_set(error, "--keep: '%s' is not a number of runs", options->keep);
    }
    return options->before == NULL ||
           options_read_time("--before", options->before, &limits->before_ms, error);
}

static enum exit_code prune(struct options *options, struct error *error)
{
    struct prune_limits limits;
    struct prune_counts counts;
    struct store *store =
        read_limits(options, &limits, error) ? store_open(options->db, STORE_APPEND, error) : NULL;
    const bool pruned = store != NULL && store_prune(store, &limits, &counts, error);
    store_close(store);
    if (pruned && !options->quiet) {
        printf("Deleted %" PRId64 " run%s, and kept %" PRId64 "\n", counts.deleted,
               counts.deleted == 1 ? "" : "s", counts.kept);
    }
    return pruned ? EXIT_PASS : EXIT_ERROR;
}

const struct command command_prune = {
    .name = "prune",
    .usage = "--keep N [OPTION]...\n"
             "--before TIME [OPTION]...",
    .summary = "Delete old runs, and give their space back",
    .options = "keep before db quiet",
    .own_options = OWN_OPTIONS({"quiet", .help = "print only errors"}),
    .examples = "pdt-master prune --keep 30\n"
                "pdt-master prune --before 2030-01-01T00:00:00Z --keep 1",
    .run = prune,
};
