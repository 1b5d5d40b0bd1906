#include <signal.h>
#include <stdint.h>

#include "common/log.h"
#include "master/campaign/campaign.h"
#include "master/cli/measure.h"
#include "master/cli/output.h"
#include "master/cli/retest.h"
#include "master/cli/stored.h"

static void show_progress(const struct campaign_plan *plan, const struct progress *progress,
                          size_t zones_judged)
{
    struct buffer line = {0};
    buffer_format(&line, "%zu/%zu nodes done, %zu lost, %zu queries", progress->nodes_done,
                  plan->nodes->count, progress->nodes_lost, progress->results);
    if (plan->delegations->count > 1) {
        buffer_format(&line, ", %zu/%zu zones judged", zones_judged, plan->delegations->count);
    }
    output_progress(buffer_text(&line));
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

bool command_measure(const struct options *options, struct campaign_plan *plan,
                     struct campaign_end *end, struct error *error)
{
    plan->show_progress = output_is_terminal(stderr) && !options->quiet ? show_progress : NULL;
    const bool finished = campaign_run(plan, end, error);
    if (plan->show_progress != NULL) {
        output_progress("");
    }
    if (end->signal != 0) {
        /* Dying of the signal tells a calling shell to stop too. */
        log_line("%s", error->message);
        signal(end->signal, SIG_DFL);
        raise(end->signal);
    }
    return finished;
}

enum exit_code command_run_campaign(struct options *options, struct error *error)
{
    struct prepared_run prepared;
    if (!measure_prepare(options, &prepared, error)) {
        return EXIT_ERROR;
    }
    struct campaign_plan plan = measure_plan(options, &prepared);
    struct campaign_end end;
    return command_measure(options, &plan, &end, error)
               ? report_campaign(options, end.first_run, plan.delegations->count, error)
               : EXIT_ERROR;
}

static enum exit_code run(struct options *options, struct error *error)
{
    if (options->retest.count > 0) {
        if (!retest_read(options, error)) {
            return EXIT_ERROR;
        }
        if (options->retested->delegations.count == 0) {
            log_note("nothing to retest: each of those zones exited 0");
            return EXIT_PASS;
        }
    }
    return command_run_campaign(options, error);
}

const struct command command_run = {
    .name = "run",
    .usage = "FILE... [--zone NAME] --nodes FILE [OPTION]...\n"
             "ZONE... --nodes FILE [OPTION]...\n"
             "ZONE --ns NAME[/IP]... --ds TAG,ALG,TYPE,HEX... [OPTION]...\n"
             "--retest RUNS --nodes FILE [OPTION]...",
    .summary = "Measure zones from every node, then store, judge and report",
    .options = "ns ds zone suite cases profile retest subdomain recursion-name nodes local "
               "identity known-hosts "
               "agent-command ssh-command stall-timeout min-nodes query-timeout no-ipv4 no-ipv6 db "
               "count-duplicates resolver root-hints trust-anchor sample "
               "zone-file primary tsig-key name expiry-warning "
               "asn-source serial-difference format output output-dir verbose quiet",
    .examples = "pdt-master run example.zone --nodes nodes.txt\n"
                "pdt-master run se --nodes ring.json\n"
                "pdt-master run root.zone --zone se --nodes inventory.yml\n"
                "pdt-master run tlds.json --nodes nodes.txt --cases pdt,dnssec,rst\n"
                "pdt-master run --retest campaign --nodes nodes.txt\n"
                "pdt-master run example --ns ns1.nic.example/192.0.2.1 --local",
    .min_arguments = 1,
    .max_arguments = SIZE_MAX,
    .all_formats = true,
    .run = run,
};
