#include <signal.h>
#include <stdint.h>

#include "common/log.h"
#include "master/campaign/campaign.h"
#include "master/campaign/prepare.h"
#include "master/cli/output.h"
#include "master/cli/stored.h"

#define CLEAR_LINE "\r\033[K"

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

static void show_progress(const struct campaign_plan *plan, const struct progress *progress,
                          size_t zones_judged)
{
    struct buffer line = {0};
    buffer_format(&line, "%zu/%zu nodes done, %zu lost, %zu queries", progress->nodes_done,
                  plan->nodes->count, progress->nodes_lost, progress->results);
    if (plan->delegations->count > 1) {
        buffer_format(&line, ", %zu/%zu zones judged", zones_judged, plan->delegations->count);
    }
    /* A line that wrapped could not be redrawn. */
    fprintf(stderr, CLEAR_LINE "%.*s", (int)output_width(stderr) - 1, buffer_text(&line));
    buffer_free(&line);
}

static enum exit_code report_campaign(struct options *options, int64_t first_run, size_t count,
                                      struct error *error)
{
    struct run_numbers runs = {0};
    for (size_t i = 0; i < count; i++) {
        *LIST_PUSH(&options->arena, runs) = first_run + (int64_t)i;
    }
    struct store *store = store_open(options->db, STORE_READ, error);
    const enum exit_code code =
        store != NULL ? stored_report(options, store, &runs, error) : EXIT_ERROR;
    store_close(store);
    return code;
}

static bool select_cases(struct options *options, struct case_list *cases, struct error *error)
{
    const char *given = strings_join(&options->arena, &options->cases, ",");
    return catalog_select(&options->arena, *given != '\0' ? given : CATALOG_DEFAULT, cases, error);
}

static enum exit_code run(struct options *options, struct error *error)
{
    struct case_list cases;
    struct delegation_list delegations = {0};
    struct node_list nodes;
    if (!select_cases(options, &cases, error) || !read_delegations(options, &delegations, error) ||
        !options_load_nodes(options, &nodes, error) || !output_check(options, error) ||
        !prepare_addresses(&options->arena, &delegations, error)) {
        return EXIT_ERROR;
    }
    const struct campaign_plan plan = {
        .delegations = &delegations,
        .settings = settings_for(options, &cases, &delegations, error),
        .cases = &cases,
        .nodes = &nodes,
        .fleet_options = &options->fleet,
        .store_path = options->db,
        .show_progress = output_is_terminal(stderr) ? show_progress : NULL,
    };
    if (plan.settings == NULL) {
        return EXIT_ERROR;
    }
    if (options->fleet.local) {
        allow_own_addresses(options, &delegations);
    }

    struct campaign_end end;
    const bool finished = campaign_run(&plan, &end, error);
    fputs(plan.show_progress != NULL ? CLEAR_LINE : "", stderr);
    if (end.signal != 0) {
        /* Dying of the signal tells a calling shell to stop too. */
        log_line("%s", error->message);
        signal(end.signal, SIG_DFL);
        raise(end.signal);
    }
    return finished ? report_campaign(options, end.first_run, delegations.count, error)
                    : EXIT_ERROR;
}

const struct command command_run = {
    .name = "run",
    .usage = "FILE... --nodes FILE [OPTION]...\n"
             "ZONE --ns NAME[/IP]... --ds TAG,ALG,TYPE,HEX... [OPTION]...",
    .summary = "Measure zones from every node, then store, judge and report",
    .options = "ns ds cases subdomain recursion-name nodes local identity known-hosts "
               "agent-command ssh-command stall-timeout min-nodes query-timeout no-ipv4 no-ipv6 db "
               "format output verbose",
    .examples = "pdt-master run example.zone --nodes nodes.txt\n"
                "pdt-master run tlds.json --nodes nodes.txt --cases pdt,dnssec,rst\n"
                "pdt-master run example --ns ns1.nic.example/192.0.2.1 --local",
    .min_arguments = 1,
    .max_arguments = SIZE_MAX,
    .all_formats = true,
    .run = run,
};
