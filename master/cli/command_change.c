#include <stdint.h>

#include "master/cases/catalog.h"
#include "master/cases/change/change01.h"
#include "master/cases/resolver/chain01.h"
#include "master/cli/command.h"

static enum exit_code change(struct options *options, struct error *error)
{
    const struct case_list cases = catalog_group(&options->arena, GROUP_RESOLVER);
    options->is_change = true;
    options->cases = (struct string_list){0};
    FOR_EACH (test, cases) {
        /* No parent has the proposed delegation yet. */
        if (*test != &case_chain01) {
            *LIST_PUSH(&options->arena, options->cases) = (*test)->id;
        }
    }
    *LIST_PUSH(&options->arena, options->cases) = case_change01.id;
    return command_check.run(options, error);
}

const struct command command_change = {
    .name = "change",
    .usage = "FILE... [--zone NAME] [OPTION]...\n"
             "ZONE --ns NAME[/IP]... [--ds TAG,ALG,TYPE,HEX]... [OPTION]...",
    .summary = "Tell whether a new NS or DS set is safe, and give the steps to it",
    .options = "ns ds zone nodes local identity known-hosts agent-command ssh-command "
               "stall-timeout min-nodes query-timeout no-ipv4 no-ipv6 db count-duplicates resolver "
               "root-hints name sample expiry-warning format output output-dir verbose quiet",
    .own_options =
        OWN_OPTIONS(OWN_OPTIONS_OF_THIS_MACHINE,
                    {"ns", .help = "a proposed name server of ZONE; repeat it for each address"},
                    {"ds", .help = "a proposed DS record of ZONE; may be repeated"},
                    {"sample", .help = "how many random names each node queries (default 8)"},
                    {"db", .help = "store the runs here (default: store nothing)"}),
    .examples = "pdt-master change new.zone\n"
                "pdt-master change new.zone --nodes nodes.txt --db pdt.db\n"
                "pdt-master change example.org --ns a.dns.example --ns b.dns.example",
    .min_arguments = 1,
    .max_arguments = SIZE_MAX,
    .all_formats = true,
    .run = change,
};
