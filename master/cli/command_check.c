#include <stdint.h>

#include "master/cli/command.h"
#include "master/cli/this_machine.h"
#include "master/store/store.h"

static enum exit_code check(struct options *options, struct error *error)
{
    options->suite = SUITE_ZONE;
    this_machine_by_default(options);
    if (options->db != NULL) {
        return command_run_campaign(options, error);
    }
    /* The store in memory must last from the campaign to its report. */
    struct store *store = store_open(NULL, STORE_CREATE, error);
    const enum exit_code code = store != NULL ? command_run_campaign(options, error) : EXIT_ERROR;
    store_close(store);
    return code;
}

const struct command command_check = {
    .name = "check",
    .usage = "ZONE... [OPTION]...\n"
             "FILE... [--zone NAME] [OPTION]...\n"
             "ZONE --ns NAME[/IP]... [--ds TAG,ALG,TYPE,HEX]... [OPTION]...",
    .summary = "Tell whether any zone is healthy, from this machine or a fleet",
    .options =
        "ns ds zone cases profile nodes local identity known-hosts agent-command ssh-command "
        "stall-timeout min-nodes query-timeout no-ipv4 no-ipv6 db count-duplicates resolver "
        "root-hints trust-anchor asn-source serial-difference sample "
        "zone-file primary tsig-key name expiry-warning "
        "format output output-dir verbose quiet",
    .own_options = OWN_OPTIONS(
        OWN_OPTIONS_OF_THIS_MACHINE,
        {"cases",
         .help = "case ids or groups, in place of zonemaster,resolver; -ID leaves one out"},
        {"db", .help = "store the runs here (default: store nothing)"}),
    .examples = "pdt-master check example.org\n"
                "pdt-master check example.org --nodes nodes.txt --db pdt.db\n"
                "pdt-master check corp.internal --root-hints named.root --trust-anchor root.key",
    .min_arguments = 1,
    .max_arguments = SIZE_MAX,
    .all_formats = true,
    .run = check,
};
