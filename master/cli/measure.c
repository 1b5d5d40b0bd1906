#include "master/cli/measure.h"

#include "master/campaign/prepare.h"
#include "master/cli/output.h"

static bool select_cases(struct options *options, struct case_list *cases, struct error *error)
{
    if (options->cases.count == 0 && options->suite == SUITE_RST) {
        *cases = catalog_suite(&options->arena, SUITE_RST);
        return true;
    }
    const char *given = strings_join(&options->arena, &options->cases, ",");
    return catalog_select(&options->arena, *given != '\0' ? given : CATALOG_DEFAULT, cases, error);
}

static bool read_delegations(struct options *options, struct delegation_list *delegations,
                             struct error *error)
{
    if (options->ns.count == 0 && options->ds.count == 0) {
        FOR_EACH (path, options->arguments) {
            *LIST_PUSH(&options->arena, options->inputs) = *path;
            if (!input_read_delegations(&options->arena, *path, delegations, error)) {
                return false;
            }
        }
        return true;
    }
    if (options->arguments.count != 1 || options->ns.count == 0) {
        return error_set(error, "the flag form takes one ZONE and at least one --ns, and no files");
    }
    return input_flag_delegation(&options->arena, options->arguments.items[0], &options->ns,
                                 &options->ds, delegations, error);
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
                address_list_add(&options->arena, &options->fleet.local_allow, address);
            }
        }
    }
}

bool measure_prepare(struct options *options, struct measurement *measurement, struct error *error)
{
    *measurement = (struct measurement){.upstream.address = options->resolver};
    struct delegation_list *delegations = &measurement->delegations;
    if (!select_cases(options, &measurement->cases, error) ||
        !read_delegations(options, delegations, error) ||
        !options_load_nodes(options, &measurement->nodes, error) || !output_check(options, error) ||
        !prepare_addresses(&options->arena, delegations, &measurement->upstream,
                           prepare_tolerates(options->suite, &measurement->cases), error)) {
        return false;
    }
    if (options->fleet.local) {
        allow_own_addresses(options, delegations);
    }
    measurement->settings = settings_for(options, &measurement->cases, delegations, error);
    return measurement->settings != NULL;
}
