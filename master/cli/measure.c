#include "master/cli/measure.h"

#include "common/log.h"
#include "master/campaign/live.h"
#include "master/campaign/parent_delegation.h"
#include "master/campaign/prepare.h"
#include "master/cli/output.h"
#include "master/cli/retest.h"
#include "master/cli/this_machine.h"
#include "master/cli/whole_zone.h"
#include "master/input/root.h"

static bool select_cases(struct options *options, struct case_list *cases, struct error *error)
{
    struct arena *arena = &options->arena;
    const struct case_list suite = catalog_suite(arena, options->suite);
    const char *usual =
        options->suite == SUITE_PDT ? CATALOG_DEFAULT : case_list_ids(arena, &suite);
    return catalog_select(arena, catalog_complete(arena, &options->cases, usual), cases, error);
}

static bool add_arguments(struct options *options, struct input *input, struct error *error)
{
    if (options->ns.count == 0 && options->ds.count == 0) {
        FOR_EACH (argument, options->arguments) {
            *LIST_PUSH(&options->arena, options->inputs) = *argument;
            if (!input_add_argument(input, *argument, error)) {
                return false;
            }
        }
        return true;
    }
    if (options->arguments.count != 1 || options->ns.count == 0) {
        return error_set(error, "the flag form takes one ZONE and at least one --ns, and no files");
    }
    return input_add_flags(input, options->arguments.items[0], &options->ns, &options->ds, error);
}

static bool read_delegations(struct options *options, bool for_watch, bool tolerant,
                             struct delegation_list *delegations, struct error *error)
{
    if (options->retested != NULL) {
        *delegations = options->retested->delegations;
        return true;
    }
    struct input input = {
        .arena = &options->arena, .rollovers = for_watch, .any_address = tolerant};
    if (options->zone != NULL) {
        input.zone = input_name(&options->arena, options->zone, error);
        if (input.zone == NULL) {
            return error_prefix(error, "--zone");
        }
    }
    const bool ok = add_arguments(options, &input, error) && input_finish(&input, error);
    FOR_EACH (note, input.notes) {
        log_note("%s", *note);
    }
    *delegations = input.delegations;
    return ok;
}

/* Warns now of what would otherwise show only later, as a stored failure, or not at all. */
static void warn(const struct delegation_list *delegations, enum suite suite, bool for_watch)
{
    const struct delegation *first_without_ds = NULL;
    size_t without_ds = 0;
    FOR_EACH (delegation, *delegations) {
        if (suite != SUITE_ZONE && delegation->ds.count == 0 && without_ds++ == 0) {
            first_without_ds = delegation;
        }
        if (delegation->expect != ROLLOVER_NONE && !for_watch) {
            log_note("%s: `run` tests %s as it is now; `watch` judges its rollover",
                     delegation->source, delegation->zone);
        }
    }
    if (without_ds == 1) {
        log_note("%s: no DS record for %s, so cases that need a chain of trust will not pass",
                 first_without_ds->source, first_without_ds->zone);
    } else if (without_ds > 1) {
        log_note("%s: no DS record for %s and %zu more, so cases that need a chain of trust will "
                 "not pass",
                 first_without_ds->source, first_without_ds->zone, without_ds - 1);
    }
}

static bool choose_sample(const struct options *options, const struct case_list *cases,
                          struct settings *settings, struct error *error)
{
    bool is_asked = false;
    FOR_EACH (test, *cases) {
        is_asked |= (*test)->asks_sample;
    }
    if (!is_asked) {
        return options->names.count == 0 ||
               error_set(error, "--name: no selected case judges it; add resolver to --cases");
    }
    settings->sample = options->sample;
    const int status =
        uv_random(NULL, NULL, &settings->sample_seed, sizeof(settings->sample_seed), 0, NULL);
    settings->sample_seed |= 1;
    return status == 0 || error_set(error, "cannot seed the sample: %s", uv_strerror(status));
}

struct settings measure_settings(struct options *options, const struct case_list *cases)
{
    return (struct settings){
        .suite = options->suite,
        .resolver = options->resolver,
        .asn_source = options->asn_source,
        .count_duplicates = options->count_duplicates,
        .cases = case_list_ids(&options->arena, cases),
        .subdomain = options->subdomain,
        .recursion_name = options->recursion_name,
        .serial_difference = options->serial_difference,
        .expiry_warning_s = (uint32_t)((options->expiry_warning_ms + 999) / 1000),
        .min_nodes = options->min_nodes,
        .query_timeout_ms = options->query_timeout_ms,
        .stall_timeout_ms = options->fleet.stall_timeout_ms,
        .ipv4 = !options->no_ipv4,
        .ipv6 = !options->no_ipv6,
        .local = options->fleet.local,
    };
}

static struct settings *settings_for(struct options *options, const struct case_list *cases,
                                     const struct delegation_list *delegations, struct error *error)
{
    struct settings common = measure_settings(options, cases);
    if (!choose_sample(options, cases, &common, error)) {
        return NULL;
    }
    return prepare_settings(&options->arena, delegations, &common, &options->names, error);
}

static bool judges_undelegated(const struct case_list *cases)
{
    FOR_EACH (test, *cases) {
        if ((*test)->judges_undelegated) {
            return true;
        }
    }
    return false;
}

/* `above` gets the addresses of the zones above those that are looked up, or of the live servers of
 * a change. */
static bool look_up(struct options *options, bool for_watch, bool tolerant,
                    struct prepared_run *prepared, struct address_list *above, struct error *error)
{
    struct arena *arena = &options->arena;
    const struct parent_terms terms = {
        .settled = !for_watch,
        .any_address = tolerant,
        .judged = options->suite == SUITE_ZONE && !for_watch,
        .undelegated = judges_undelegated(&prepared->cases),
    };
    struct delegation hints;
    if (options->root_hints != NULL &&
        !root_read_hints(arena, options->root_hints, &hints, error)) {
        return error_prefix(error, "--root-hints");
    }
    const struct delegation *root = options->root_hints != NULL ? &hints : NULL;
    struct delegation_list *delegations = &prepared->delegations;
    const bool found =
        options->is_change
            ? live_look_up(arena, delegations, &prepared->upstream, root, above, error)
            : parent_complete(arena, delegations, &prepared->upstream, root, terms, above, error);
    return found && prepare_addresses(arena, delegations, &prepared->upstream, tolerant, error);
}

/* The system's file is read only if it is needed, so that a damaged one stops no other run. */
static bool read_trust_anchor(struct options *options, const struct delegation_list *delegations,
                              const char **anchor, struct error *error)
{
    bool is_needed = options->trust_anchor != NULL;
    FOR_EACH (delegation, *delegations) {
        is_needed |= delegation->from_parent == FROM_PARENT_ALL;
    }
    *anchor =
        is_needed ? root_read_trust_anchor(&options->arena, options->trust_anchor, error) : NULL;
    return !is_needed || *anchor != NULL || error_prefix(error, "--trust-anchor");
}

void measure_protect_root_files(struct options *options)
{
    const char *const paths[] = {options->root_hints, options->trust_anchor};
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        if (paths[i] != NULL) {
            *LIST_PUSH(&options->arena, options->inputs) = paths[i];
        }
    }
}

static bool prepare(struct options *options, bool for_watch, struct prepared_run *prepared,
                    struct error *error)
{
    *prepared = (struct prepared_run){.upstream.address = options->resolver};
    struct delegation_list *delegations = &prepared->delegations;
    if (!select_cases(options, &prepared->cases, error)) {
        return false;
    }
    const bool tolerant = prepare_tolerates(options->suite, &prepared->cases);
    const char *anchor = NULL;
    const char *profile = NULL;
    struct address_list above = {0};
    measure_protect_root_files(options);
    if (!read_delegations(options, for_watch, tolerant, delegations, error) ||
        !options_load_profile(options, &profile, error) ||
        !options_load_nodes(options, &prepared->nodes, error) || !output_check(options, error) ||
        (!for_watch && !read_trust_anchor(options, delegations, &anchor, error)) ||
        !look_up(options, for_watch, tolerant, prepared, &above, error)) {
        return false;
    }
    struct settings *settings = settings_for(options, &prepared->cases, delegations, error);
    if (settings == NULL || !this_machine_prepare(options, delegations, &above, settings, error)) {
        return false;
    }
    for (size_t i = 0; i < delegations->count; i++) {
        settings[i].trust_anchor = delegations->items[i].ancestors != NULL ? anchor : NULL;
        settings[i].profile = profile;
        settings[i].command = for_watch ? NULL : options->command;
    }
    retest_restore_settings(options, settings);
    prepared->settings = settings;
    warn(delegations, options->suite, for_watch);
    return true;
}

bool measure_prepare(struct options *options, struct prepared_run *prepared, struct error *error)
{
    return prepare(options, false, prepared, error) &&
           whole_zone_prepare_run(options, prepared, error);
}

bool measure_prepare_watch(struct options *options, struct prepared_run *prepared,
                           struct error *error)
{
    return prepare(options, true, prepared, error);
}

struct campaign_plan measure_plan(const struct options *options, struct prepared_run *prepared)
{
    return (struct campaign_plan){
        .delegations = &prepared->delegations,
        .settings = prepared->settings,
        .cases = &prepared->cases,
        .nodes = &prepared->nodes,
        .fleet_options = &options->fleet,
        .upstream = &prepared->upstream,
        .excerpt = prepared->excerpt,
        .content01 = prepared->content01,
        .store_path = options->db,
    };
}
