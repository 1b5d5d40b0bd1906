#include <inttypes.h>
#include <string.h>

#include "common/log.h"
#include "master/cli/command.h"
#include "master/cli/output.h"
#include "master/cli/run_names.h"
#include "master/cli/stored.h"
#include "master/report/diff/campaign.h"
#include "master/report/diff/diff.h"
#include "master/report/diff/print.h"
#include "master/report/model/build.h"

struct side {
    struct store *store;
    struct run_numbers runs; /* once they are paired, as many as the other side has */
};

struct comparison {
    struct options *options;
    struct side before, after;
    bool is_of_many; /* even if only one of the runs has another to be compared with */
};

/* Gives the last of the earlier side's runs for each zone. */
static bool index_zones(struct arena *arena, const struct side *side, struct map *by_zone,
                        struct error *error)
{
    FOR_EACH (number, side->runs) {
        const char *zone = store_zone_of(side->store, arena, *number, error);
        if (zone == NULL) {
            return false;
        }
        struct map_entry *slot = map_put(arena, by_zone, zone, strlen(zone));
        if (slot->value == NULL || *(const int64_t *)slot->value < *number) {
            slot->value = number;
        }
    }
    return true;
}

/* Each later run gets the earlier side's run of its zone, or without such a side the zone's
 * previous run. */
static bool pair_by_zone(struct comparison *comparison, struct error *error)
{
    struct arena *arena = &comparison->options->arena;
    struct store *store = comparison->after.store;
    const bool has_earlier_side = comparison->before.runs.count > 0;
    struct map by_zone = {0};
    struct run_numbers paired[2] = {{0}};
    if (!index_zones(arena, &comparison->before, &by_zone, error)) {
        return false;
    }
    FOR_EACH (number, comparison->after.runs) {
        const char *zone = store_zone_of(store, arena, *number, error);
        const int64_t *given = zone != NULL ? map_get(&by_zone, zone, strlen(zone)) : NULL;
        int64_t earlier = given != NULL ? *given : 0;
        if (zone == NULL ||
            (!has_earlier_side && !store_previous_run(store, *number, &earlier, error))) {
            return false;
        }
        if (earlier > 0) {
            *LIST_PUSH(arena, paired[0]) = earlier;
            *LIST_PUSH(arena, paired[1]) = *number;
        } else if (comparison->after.runs.count == 1) {
            return error_set(error, "%s no earlier run of the zone of run %" PRId64,
                             has_earlier_side
                                 ? "the first RUN names"
                                 : arena_format(arena, "%s has", comparison->options->db),
                             *number);
        } else {
            log_note("run %" PRId64
                     " is left out: there is no earlier run of %s to compare it with",
                     *number, zone);
        }
    }
    comparison->before.runs = paired[0];
    comparison->after.runs = paired[1];
    return paired[0].count > 0 ||
           error_set(error, "no run has an earlier one of its zone to be compared with");
}

static bool find_pairs(struct comparison *comparison, struct error *error)
{
    struct options *options = comparison->options;
    const struct string_list *arguments = &options->arguments;
    struct side *before = &comparison->before;
    struct side *after = &comparison->after;
    if (arguments->count > 2 && options->second_db != NULL) {
        return error_set(error, "with two stores give one RUN or two; commas join several runs");
    }
    const bool found =
        arguments->count != 2 && options->second_db == NULL
            ? run_names_find(&options->arena, after->store, arguments, &after->runs, error)
            : run_names_add(&options->arena, before->store, arguments->items[0], &before->runs,
                            error) &&
                  run_names_add(&options->arena, after->store,
                                arguments->items[arguments->count - 1], &after->runs, error);
    comparison->is_of_many = after->runs.count > 1;
    return found &&
           ((before->runs.count == 1 && after->runs.count == 1) ||
            pair_by_zone(comparison, error)) &&
           stored_check_later(before->store, &before->runs, error) &&
           stored_check_later(after->store, &after->runs, error);
}

struct diff_output {
    FILE *out; /* opened with the first pair, so that a wrong run overwrites nothing */
    struct report_style style;
    struct campaign_diff summary;
};

static bool is_summarised(const struct comparison *comparison)
{
    return comparison->is_of_many && comparison->options->format == REPORT_TEXT &&
           !comparison->options->verbose;
}

static bool add_pair(const struct comparison *comparison, size_t index, struct diff_output *output,
                     struct error *error)
{
    struct judged_run before = {0};
    struct judged_run after = {0};
    bool ready = stored_load_number(comparison->after.store, comparison->after.runs.items[index],
                                    &after, error) &&
                 stored_load_number(comparison->before.store, comparison->before.runs.items[index],
                                    &before, error);
    if (ready && index == 0) {
        output->out = output_open(comparison->options, &output->style, error);
        ready = output->out != NULL;
    }
    if (ready) {
        const struct diff changes =
            diff_runs(report_build(&before.stored, before.result, NULL),
                      report_build(&after.stored, after.result, NULL), output->style.verbose);
        if (is_summarised(comparison)) {
            campaign_diff_add(&output->summary, &changes);
        } else {
            fputs(index > 0 && output->style.format == REPORT_TEXT ? "\n" : "", output->out);
            diff_write(output->out, &output->style, &changes);
        }
    }
    judged_run_free(&before);
    judged_run_free(&after);
    return ready;
}

static enum exit_code diff(struct options *options, struct error *error)
{
    struct comparison comparison = {options,
                                    .before.store = store_open(options->db, STORE_READ, error)};
    if (comparison.before.store != NULL) {
        comparison.after.store = store_open(
            options->second_db != NULL ? options->second_db : options->db, STORE_READ, error);
    }
    struct diff_output output = {0};
    bool printed = comparison.after.store != NULL && find_pairs(&comparison, error);
    for (size_t i = 0; printed && i < comparison.after.runs.count; i++) {
        printed = add_pair(&comparison, i, &output, error);
    }
    if (printed && is_summarised(&comparison)) {
        campaign_diff_write(output.out, &output.style, &output.summary);
    }
    arena_free(&output.summary.arena);
    store_close(comparison.before.store);
    store_close(comparison.after.store);
    return printed && output_close(output.out, options, error) ? EXIT_PASS : EXIT_ERROR;
}

const struct command command_diff = {
    .name = "diff",
    .usage = "RUN [OPTION]...\n"
             "RUN RUN [--db FILE [--db FILE]] [OPTION]...",
    .summary = "Show what changed between runs, or since each zone's previous run",
    .options = "db format output verbose",
    .own_options = OWN_OPTIONS(
        {"db", .help = "the store (default pdt.db); given twice, that of the earlier runs and that "
                       "of the later"},
        {"verbose",
         .help = "show each zone in full, with routine changes such as TTLs and round trips"}),
    .examples = "pdt-master diff example\n"
                "pdt-master diff campaign\n"
                "pdt-master diff 1-30 campaign\n"
                "pdt-master diff 6 7 --verbose\n"
                "pdt-master diff 6 1 --db provider.db --db mine.db",
    .min_arguments = 1,
    .max_arguments = SIZE_MAX,
    .two_stores = true,
    .run = diff,
};
