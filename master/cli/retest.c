#include "master/cli/retest.h"

#include <inttypes.h>
#include <string.h>

#include "master/cases/catalog.h"
#include "master/cli/exit_code.h"
#include "master/cli/run_names.h"
#include "master/cli/stored.h"
#include "master/judge/review.h"

struct reader {
    const struct options *options;
    struct arena *arena;
    struct store *store;
    struct retest *retest;
    struct map inputs; /* by hash: one file may hold every zone */
};

static const char *copy_text(struct arena *arena, const char *text)
{
    return text != NULL ? arena_string(arena, text) : NULL;
}

static bool copy_inputs(struct reader *reader, const struct delegation *old,
                        struct delegation *copy, struct error *error)
{
    struct arena *arena = reader->arena;
    FOR_EACH (given, old->given) {
        struct map_entry *slot =
            map_put(arena, &reader->inputs, given->sha256, strlen(given->sha256));
        if (slot->value == NULL) {
            slot->value = arena_copy(
                arena, &(struct given){.name = given->name, .sha256 = slot->key}, sizeof(*given));
            if (!store_load_input(reader->store, arena, slot->value, error)) {
                return false;
            }
        }
        struct given *added = LIST_PUSH(arena, copy->given);
        *added = *(const struct given *)slot->value;
        added->name = arena_string(arena, given->name);
    }
    return true;
}

static bool add_zone(struct reader *reader, const struct finished_run *run, struct error *error)
{
    struct arena *arena = reader->arena;
    const struct delegation *old = &run->evidence->delegation;
    const struct settings *settings = &run->evidence->settings;
    if (old->live_servers != NULL) {
        return error_set(error,
                         "run %" PRId64 " is of a planned change, which only 'change' can repeat",
                         run->number);
    }
    if (run->evidence->excerpt != NULL && reader->options->zone_file == NULL &&
        reader->options->primary == NULL) {
        return error_set(
            error,
            "run %" PRId64
            " judged a whole zone, which no store keeps: give --zone-file or --primary again",
            run->number);
    }
    *LIST_PUSH(arena, reader->retest->settings) = (struct settings){
        .suite = settings->suite,
        .cases = arena_string(arena, settings->cases),
        .subdomain = arena_string(arena, settings->subdomain),
        .recursion_name = copy_text(arena, settings->recursion_name),
        .profile = copy_text(arena, settings->profile),
        .serial_difference = settings->serial_difference,
        .names = copy_text(arena, settings->names),
        .sample = settings->sample_seed != 0 ? settings->sample : SAMPLE_DEFAULT,
        .expiry_warning_s = settings->expiry_warning_s,
    };
    const bool was_looked_up = old->ancestors != NULL || old->parent_answers.count > 0;
    struct delegation *copy = LIST_PUSH(arena, reader->retest->delegations);
    *copy =
        (struct delegation){.zone = arena_string(arena, old->zone),
                            .source = arena_format(arena, "run %" PRId64, run->number),
                            .from_parent = was_looked_up ? FROM_PARENT_ALL : FROM_PARENT_NOTHING};
    for (size_t i = 0; !was_looked_up && i < old->nameservers.count; i++) {
        const struct nameserver *server = &old->nameservers.items[i];
        struct nameserver *added = LIST_PUSH(arena, copy->nameservers);
        *added = (struct nameserver){.name = arena_string(arena, server->name),
                                     .claims_dot = server->claims_dot,
                                     .claims_doh = server->claims_doh,
                                     .claims_doq = server->claims_doq};
        for (size_t j = 0; !server->resolved && j < server->addresses.count; j++) {
            address_list_add(arena, &added->addresses, &server->addresses.items[j]);
        }
    }
    for (size_t i = 0; !was_looked_up && i < old->ds.count; i++) {
        struct ds *ds = LIST_PUSH(arena, copy->ds);
        *ds = old->ds.items[i];
        ds->digest = arena_copy(arena, ds->digest, ds->digest_size);
    }
    return copy_inputs(reader, old, copy, error);
}

static bool add_run(struct reader *reader, int64_t number, struct error *error)
{
    struct judged_run run;
    if (!judged_run_load_so_far(reader->store, number, &run, error)) {
        return false;
    }
    const bool added =
        run.stored.is_watch
            ? error_set(error, "run %" PRId64 " is a watch, which only 'watch' can repeat", number)
            : exit_code_of_verdict(review_verdict(run.result, &run.stored.reviews)) == EXIT_PASS ||
                  add_zone(reader, &run.stored, error);
    judged_run_free(&run);
    return added;
}

/* Of several runs of one zone, the last decides. */
static bool add_runs(struct reader *reader, const struct run_numbers *runs, struct error *error)
{
    struct map last = {0};
    const struct map_entry **slots = arena_array(reader->arena, runs->count, sizeof(*slots));
    FOR_EACH (number, *runs) {
        const char *zone = store_zone_of(reader->store, reader->arena, *number, error);
        if (zone == NULL) {
            return false;
        }
        struct map_entry *slot = map_put(reader->arena, &last, zone, strlen(zone));
        if (slot->value == NULL || *(const int64_t *)slot->value < *number) {
            slot->value = number;
        }
        slots[number - runs->items] = slot;
    }
    FOR_EACH (number, *runs) {
        if (slots[number - runs->items]->value == number && !add_run(reader, *number, error)) {
            return false;
        }
    }
    return true;
}

/* A campaign has one suite and one list of cases. */
static bool restore_cases(struct options *options, const struct retest *retest, struct error *error)
{
    if (!options_typed(options, "cases")) {
        options->cases = (struct string_list){0};
    }
    if (options_typed(options, "suite") || retest->settings.count == 0) {
        return true;
    }
    const struct settings *first = retest->settings.items;
    FOR_EACH (other, retest->settings) {
        if (other->suite != first->suite || strcmp(other->cases, first->cases) != 0) {
            return error_set(
                error,
                "%s and %s have different suites or cases: retest them apart, or give --suite",
                retest->delegations.items[0].source,
                retest->delegations.items[other - first].source);
        }
    }
    const char *cases = catalog_complete(&options->arena, &options->cases, first->cases);
    options->cases = (struct string_list){0};
    *LIST_PUSH(&options->arena, options->cases) = cases;
    options->suite = first->suite;
    if (options->min_nodes_is_default && !options->fleet.local) {
        options->min_nodes = first->suite == SUITE_ZONE ? 1 : SPEC_MIN_NODES;
    }
    return true;
}

bool retest_read(struct options *options, struct error *error)
{
    if (options->arguments.count + options->ns.count + options->ds.count > 0 ||
        options->zone != NULL) {
        return error_set(error, "--retest takes its zones from the store, so give no other input; "
                                "commas join several runs");
    }
    struct arena *arena = &options->arena;
    struct run_numbers runs;
    struct reader reader = {options,
                            arena,
                            store_open(options->db, STORE_READ, error),
                            arena_array(arena, 1, sizeof(struct retest)),
                            {0}};
    const bool read = reader.store != NULL &&
                      run_names_find(arena, reader.store, &options->retest, &runs, error) &&
                      add_runs(&reader, &runs, error) &&
                      restore_cases(options, reader.retest, error);
    store_close(reader.store);
    options->retested = reader.retest;
    return read || error_prefix(error, "--retest");
}

void retest_restore_settings(const struct options *options, struct settings *settings)
{
    for (size_t i = 0; options->retested != NULL && i < options->retested->settings.count; i++) {
        const struct settings *old = &options->retested->settings.items[i];
        if (!options_typed(options, "subdomain")) {
            settings[i].subdomain = old->subdomain;
        }
        if (!options_typed(options, "recursion-name")) {
            settings[i].recursion_name = old->recursion_name;
        }
        if (!options_typed(options, "profile")) {
            settings[i].profile = old->profile;
        }
        if (!options_typed(options, "serial-difference")) {
            settings[i].serial_difference = old->serial_difference;
        }
        if (!options_typed(options, "expiry-warning")) {
            settings[i].expiry_warning_s = old->expiry_warning_s;
        }
        if (!options_typed(options, "name") && settings[i].sample_seed != 0) {
            settings[i].names = old->names;
        }
        if (!options_typed(options, "sample") && settings[i].sample_seed != 0) {
            settings[i].sample = old->sample;
        }
    }
}
