#include "master/cli/measure.h"

#include "common/log.h"
#include "master/campaign/parent_delegation.h"
#include "master/campaign/prepare.h"
#include "master/cli/output.h"
#include "master/input/field.h"

static bool select_cases(struct options *options, struct case_list *cases, struct error *error)
{
    if (options->cases.count == 0 && options->suite != SUITE_PDT) {
        *cases = catalog_suite(&options->arena, options->suite);
        return true;
    }
    const char *given = strings_join(&options->arena, &options->cases, ",");
    return catalog_select(&options->arena, *given != '\0' ? given : CATALOG_DEFAULT, cases, error);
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

static const struct settings *settings_for(struct options *options, const struct case_list *cases,
                                           const struct delegation_list *delegations,
                                           struct error *error)
{
    const struct settings common = {
        .suite = options->suite,
        .resolver = options->resolver,
        .asn_source = options->asn_source,
        .count_duplicates = options->count_duplicates,
        .cases = case_list_ids(&options->arena, cases),
        .subdomain = options->subdomain,
        .recursion_name = options->recursion_name,
        .serial_difference = options->serial_difference,
        .min_nodes = options->min_nodes,
        .query_timeout_ms = options->query_timeout_ms,
        .stall_timeout_ms = options->fleet.stall_timeout_ms,
        .ipv4 = !options->no_ipv4,
        .ipv6 = !options->no_ipv6,
        .local = options->fleet.local,
    };
    return prepare_settings(&options->arena, delegations, &common, error);
}

static void allow_own_addresses(struct options *options, const struct delegation_list *delegations)
{
    FOR_EACH (delegation, *delegations) {
        FOR_EACH (server, delegation->nameservers) {
            FOR_EACH (address, server->addresses) {
                struct error ignored;
                if (field_check_askable(address, &ignored)) {
                    address_list_add(&options->arena, &options->fleet.local_allow, address);
                }
            }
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
    const struct parent_terms terms = {.settled = !for_watch, .any_address = tolerant};
    if (!read_delegations(options, for_watch, tolerant, delegations, error) ||
        !options_load_nodes(options, &prepared->nodes, error) || !output_check(options, error) ||
        !parent_complete(&options->arena, delegations, &prepared->upstream, terms, error) ||
        !prepare_addresses(&options->arena, delegations, &prepared->upstream, tolerant, error)) {
        return false;
    }
    if (options->fleet.local) {
        allow_own_addresses(options, delegations);
    }
    prepared->settings = settings_for(options, &prepared->cases, delegations, error);
    if (prepared->settings == NULL) {
        return false;
    }
    warn(delegations, options->suite, for_watch);
    return true;
}

bool measure_prepare(struct options *options, struct prepared_run *prepared, struct error *error)
{
    return prepare(options, false, prepared, error);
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
        .store_path = options->db,
    };
}
