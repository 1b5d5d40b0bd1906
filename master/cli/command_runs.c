#include <inttypes.h>
#include <string.h>

#include "common/alloc.h"
#include "common/clock.h"
#include "common/log.h"
#include "master/cli/command.h"
#include "master/cli/output.h"
#include "master/codec/judged_run.h"
#include "master/judge/review.h"
#include "master/report/model/departures.h"
#include "master/report/model/json_fields.h"
#include "master/report/model/wording.h"

/* What only the whole run can tell. */
struct listing {
    struct run_summary summary;
    const char *verdict; /* after its reviews */
    bool is_whole;       /* finished, and not damaged */
    struct string_list departures;
};

static struct listing examine(struct arena *arena, struct store *store,
                              const struct run_summary *summary)
{
    struct listing listing = {.summary = *summary};
    struct judged_run run;
    struct error damage;
    if (strcmp(summary->state, "finished") != 0) {
        return listing;
    }
    if (!judged_run_load(store, summary->number, &run, &damage)) {
        log_line("%s", damage.message);
        listing.summary.state = "damaged";
        listing.summary.verdict = listing.summary.decision = NULL;
        return listing;
    }
    const struct review_list *reviews = &run.stored.reviews;
    listing.verdict = verdict_name(review_verdict(run.result, reviews));
    if (reviews->count > 0 && reviews->items[reviews->count - 1].waived != NULL) {
        listing.summary.decision = "waive";
    }
    listing.is_whole = true;
    listing.departures =
        departures_of(arena, &run.stored.evidence->settings, run.result, reviews, WORDING_ALL);
    judged_run_free(&run);
    return listing;
}

static void print_json(FILE *out, const struct listing *listing)
{
    const struct run_summary *run = &listing->summary;
    json_t *conforming = listing->is_whole ? json_boolean(listing->departures.count == 0) : NULL;
    json_t *departures = listing->is_whole ? field_new_texts(&listing->departures) : NULL;
    json_t *json = alloc_check(
        json_pack("{s:I, s:s, s:s, s:s, s:s?, s:s?, s:s?, s:I, s:I, s:o?, s:o?}", "run",
                  (json_int_t)run->number, "zone", run->zone, "started_at",
                  clock_format(run->started_ms).text, "state", run->state, "verdict",
                  listing->verdict, "measured_verdict", run->verdict, "decision", run->decision,
                  "listed", (json_int_t)run->listed, "available", (json_int_t)run->available,
                  "conforming", conforming, "departures", departures));
    fields_write_line(out, json);
    json_decref(json);
}

static void print_row(FILE *out, struct arena *arena, const struct listing *listing)
{
    const struct run_summary *run = &listing->summary;
    const char *verdict = arena_format(arena, "(%s)", run->state);
    const char *nodes = "-";
    if (run->verdict != NULL) {
        verdict = run->decision != NULL ? arena_format(arena, "%s: %s", run->verdict, run->decision)
                                        : run->verdict;
        nodes = arena_format(arena, "%" PRId64 "/%" PRId64, run->available, run->listed);
    }
    const char *unicode = name_is_valid(run->zone) ? name_to_unicode(arena, run->zone) : NULL;
    fprintf(out, "%5" PRId64 "  %-20s  %-14s  %9s  %s%s%s%s\n", run->number,
            clock_format(run->started_ms).text, verdict, nodes, run->zone,
            unicode != NULL ? " " : "", unicode != NULL ? unicode : "",
            listing->departures.count > 0 ? "  (not conforming)" : "");
}

static enum exit_code list_runs(struct options *options, struct error *error)
{
    struct run_summaries runs = {0};
    struct store *store = store_open(options->db, STORE_READ, error);
    const bool listed = store != NULL && store_list_runs(store, &options->arena, &runs, error);
    struct report_style style;
    FILE *out = listed ? output_open(options, &style, error) : NULL;
    if (out == NULL) {
        store_close(store);
        return EXIT_ERROR;
    }
    if (style.format == REPORT_TEXT) {
        fprintf(out, "%5s  %-20s  %-14s  %9s  %s\n", "RUN", "STARTED", "VERDICT", "NODES", "ZONE");
    }
    FOR_EACH (run, runs) {
        const struct listing listing = examine(&options->arena, store, run);
        if (style.format == REPORT_TEXT) {
            print_row(out, &options->arena, &listing);
        } else {
            print_json(out, &listing);
        }
    }
    store_close(store);
    return output_close(out, options, error) ? EXIT_PASS : EXIT_ERROR;
}

const struct command command_runs = {
    .name = "runs",
    .usage = "[OPTION]...",
    .summary = "List the stored runs, and check their digests",
    .options = "db format output",
    .own_options = OWN_OPTIONS({"format", .help = "text, or json with a line for each run"}),
    .examples = "pdt-master runs\n"
                "pdt-master runs --db archive.db --format json",
    .run = list_runs,
};
