#include "common/log.h"
#include "master/cli/ask_input.h"
#include "master/cli/command.h"
#include "master/cli/output.h"
#include "master/cli/this_machine.h"
#include "master/judge/fleet_faults.h"
#include "master/report/answers/groups.h"

static enum exit_code report(struct options *options, struct evidence *evidence, const char *zone,
                             struct error *error)
{
    evidence_settle(evidence);
    fleet_faults_excuse_nodes(evidence);
    const struct answer_groups groups = answer_groups_find(&options->arena, evidence);
    const bool has_enough = groups.node_count >= options->min_nodes;
    if (!has_enough) {
        log_line("too few nodes are available: %zu of the %u needed", groups.node_count,
                 options->min_nodes);
    }
    const bool agree = has_enough && answer_groups_agree(&groups);
    if (agree && options->quiet && !output_has_file(options)) {
        return EXIT_PASS;
    }
    struct report_style style;
    FILE *out = output_open(options, &style, error);
    if (out == NULL) {
        return EXIT_ERROR;
    }
    groups_write(out, &style, evidence, zone, &groups);
    return !output_close(out, options, error) ? EXIT_ERROR : agree ? EXIT_PASS : EXIT_FAIL;
}

static enum exit_code ask(struct options *options, struct error *error)
{
    this_machine_by_default(options);
    struct prepared_run prepared;
    const char *zone = NULL;
    if (!ask_input_prepare(options, &prepared, &zone, error)) {
        return EXIT_ERROR;
    }
    struct evidence *evidence = NULL;
    struct campaign_plan plan = measure_plan(options, &prepared);
    plan.unstored = &evidence;
    struct campaign_end end;
    const enum exit_code code = command_measure(options, &plan, &end, error)
                                    ? report(options, evidence, zone, error)
                                    : EXIT_ERROR;
    evidence_free(evidence);
    return code;
}

const struct command command_ask = {
    .name = "ask",
    .usage = "NAME [TYPE] [OPTION]...\n"
             "NAME [TYPE] --ns NAME[/IP]... [--zone NAME] [--ds TAG,ALG,TYPE,HEX]...",
    .summary = "Show who gets which answer to one question, and whether it validates",
    .options = "ns ds zone nodes local identity known-hosts agent-command ssh-command "
               "stall-timeout min-nodes query-timeout no-ipv4 no-ipv6 count-duplicates resolver "
               "root-hints trust-anchor format output verbose quiet",
    .own_options = OWN_OPTIONS(
        OWN_OPTIONS_OF_THIS_MACHINE,
        {"ns", .help = "ask this server in place of the zone's; may be repeated"},
        {"ds", .help = "with --ns, validate from this DS record; may be repeated"},
        {"zone", .help = "the zone that holds NAME (default: look it up)", .is_only_typed = true},
        {"verbose", .help = "show long lists in full"},
        {"quiet", .help = "print nothing if all answers agree and are not bogus"}),
    .examples = "pdt-master ask www.example.org\n"
                "pdt-master ask example.org SOA --nodes nodes.txt\n"
                "pdt-master ask example.org MX --ns ns1.example.net --ns ns2.example.net",
    .min_arguments = 1,
    .max_arguments = 2,
    .run = ask,
};
