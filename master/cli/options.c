#include "master/cli/options.h"

#include <getopt.h>
#include <stdlib.h>
#include <string.h>

#include "common/clock.h"
#include "common/log.h"
#include "common/text.h"
#include "master/cases/catalog.h"
#include "master/cases/profile.h"
#include "master/cli/command.h"
#include "master/cli/config.h"
#include "master/report/text/page.h"

enum { DEFAULT_STALL_TIMEOUT_MS = 15 * 1000, MAX_SECONDS = 60, MAX_STALL_SECONDS = 24 * 60 * 60 };
enum { MAX_DAYS = 3650 };
enum { FIRST_OPTION_CODE = 256, HELP_COLUMN = 26 };

enum kind {
    KIND_FLAG,
    KIND_TEXT,
    KIND_ONCE, /* text that reads as if it added up, so that a second must not replace the first */
    KIND_LIST,
    KIND_STORE,
    KIND_FORMAT,
    KIND_SUITE,
    KIND_ROLLOVER,
    KIND_DURATION,
    KIND_NODE_COUNT,
    KIND_SERIALS,
    KIND_SAMPLE,
    KIND_TIMEOUT,
    KIND_STALL
};

struct option_spec {
    const char *name;
    const char *value; /* how the help shows it */
    enum kind kind;
    size_t offset;
    const char *help;
};

#define AT(member) offsetof(struct options, member)

static const struct option_spec specs[] = {
    {"ns", "NAME[/IP]", KIND_LIST, AT(ns), "a name server of ZONE; repeat it for each address"},
    {"ds", "TAG,ALG,TYPE,HEX", KIND_LIST, AT(ds),
     "a DS record of ZONE, as these fields or in quotes as dig prints it; may be repeated"},
    {"zone", "NAME", KIND_ONCE, AT(zone), "test only this zone, if the input has several"},
    {"suite", "pdt|rst|zone", KIND_SUITE, AT(suite),
     "ICANN's Pre-Delegation Testing (the default), its Registry System Testing, or a health check "
     "of any zone"},
    {"cases", "LIST", KIND_LIST, AT(cases),
     "run these case ids or groups (pdt, dnssec, resolver, zonemaster, rst), joined by commas; "
     "-ID leaves one out (default: the suite's; the suite pdt has " CATALOG_DEFAULT ")"},
    {"profile", "FILE", KIND_ONCE, AT(profile),
     "take the findings' levels from this Zonemaster profile"},
    {"retest", "RUNS", KIND_LIST, AT(retest),
     "test again the zones whose verdict in these runs was neither pass nor warning"},
    {"resolver", "ADDRESS", KIND_ONCE, AT(resolver),
     "the resolver that finds parent zones and servers' addresses (default: the system's)"},
    {"root-hints", "FILE", KIND_ONCE, AT(root_hints),
     "the root's servers, as in named.root (default: ask the resolver)"},
    {"trust-anchor", "FILE", KIND_ONCE, AT(trust_anchor),
     "DS or DNSKEY records of the root (default: the system's, else built in)"},
    {"serial-difference", "N", KIND_SERIALS, AT(serial_difference),
     "how far apart CONSISTENCY01 lets SOA serials be (default 0)"},
    {"asn-source", "NAME", KIND_ONCE, AT(asn_source),
     "the DNS zone in which to look up an address's AS number (default asn.cymru.com)"},
    {"zone-file", "FILE", KIND_ONCE, AT(zone_file),
     "verify this zone file, and compare every server's answers with it"},
    {"primary", "ADDRESS[@PORT]", KIND_ONCE, AT(primary),
     "like --zone-file, but fetch the zone from this server by AXFR"},
    {"tsig-key", "FILE", KIND_ONCE, AT(tsig_key),
     "sign the transfer with the key in this file: in BIND's, Knot's or NSD's form, or "
     "ALGORITHM:NAME:SECRET"},
    {"expiry-warning", "TIME", KIND_DURATION, AT(expiry_warning_ms),
     "warn if a signature expires within this time, such as 3d (default: a tenth of its lifetime)"},
    {"every", "TIME", KIND_DURATION, AT(every_ms),
     "the time between rounds of queries, such as 30s or 5m (default 60s)"},
    {"for", "TIME", KIND_DURATION, AT(for_ms),
     "stop after this long, such as 48h (default: run until stopped)"},
    {"expect", "ROLLOVER", KIND_ROLLOVER, AT(expect),
     "fail unless a zsk, ksk or algorithm rollover completes"},
    {"metrics", "FILE", KIND_ONCE, AT(metrics), "rewrite this file each round, for Prometheus"},
    {"on-event", "CMD", KIND_ONCE, AT(on_event),
     "have the shell run this for each event, with its JSON on standard input"},
    {"resume", NULL, KIND_FLAG, AT(resume), "continue the zone's last watch, if it is unfinished"},
    {"subdomain", "NAME", KIND_ONCE, AT(subdomain),
     "the delegated subdomain that DNS35 tests; a single label means LABEL.ZONE (default nic)"},
    {"name", "NAME[/TYPE]", KIND_LIST, AT(names),
     "also query every server for this name (default type: A, and DS at a delegation); may be "
     "repeated"},
    {"sample", "N", KIND_SAMPLE, AT(sample),
     "how many random names each node queries (default 8); with --zone-file or --primary, 'all' "
     "queries every name in the zone"},
    {"recursion-name", "NAME", KIND_TEXT, AT(recursion_name),
     "the name outside the zone with which DNS21 tests for open recursion (default example.com)"},
    {"nodes", "FILE", KIND_ONCE, AT(nodes),
     "the nodes to query from: a node list, the NLNOG RING's JSON or an Ansible inventory"},
    {"local", NULL, KIND_FLAG, AT(fleet.local),
     "this machine is the only node, without SSH; implies --min-nodes 1"},
    {"identity", "FILE", KIND_LIST, AT(fleet.identities),
     "an SSH private key; may be repeated (default: ssh-agent, then OpenSSH's usual files)"},
    {"known-hosts", "FILE", KIND_LIST, AT(fleet.known_hosts),
     "the nodes' SSH host keys; may be repeated (default: OpenSSH's usual files)"},
    {"accept-new", NULL, KIND_FLAG, AT(fleet.accept_new),
     "record unknown host keys; a changed one is never replaced"},
    {"install", NULL, KIND_FLAG, AT(fleet.install),
     "put the agent in ~/.local/bin on each node that lacks this version"},
    {"count-duplicates", NULL, KIND_FLAG, AT(count_duplicates),
     "count each entry of the node list as a node, even if several are one machine"},
    {"agent-command", "CMD", KIND_TEXT, AT(fleet.agent_command),
     "what to run on each node (default 'pdt-agent session')"},
    {"ssh-command", "CMD", KIND_TEXT, AT(fleet.ssh_command),
     "log in with this command, such as 'ssh -F FILE', instead of the built-in SSH client"},
    {"stall-timeout", "S", KIND_STALL, AT(fleet.stall_timeout_ms),
     "give up on a node after S seconds without a heartbeat (default 15); with 0, wait until all "
     "its queries could have timed out"},
    {"min-nodes", "N", KIND_NODE_COUNT, AT(min_nodes), "nodes that must be available (default 20)"},
    {"query-timeout", "S", KIND_TIMEOUT, AT(query_timeout_ms),
     "seconds to wait for each answer (default 7.5)"},
    {"no-ipv4", NULL, KIND_FLAG, AT(no_ipv4), "neither use nor require IPv4"},
    {"no-ipv6", NULL, KIND_FLAG, AT(no_ipv6), "neither use nor require IPv6"},
    {"at", "TIME", KIND_TEXT, AT(at),
     "judge signatures at this time, such as 2030-01-31 or 2030-01-31T12:00:00Z"},
    {"exclude-node", "NAME", KIND_LIST, AT(exclude_nodes),
     "judge without this node; needs --reason; may be repeated"},
    {"expect-digest", "HEX", KIND_ONCE, AT(expect_digest),
     "refuse the run unless it, or one of its reviews, has this digest"},
    {"accept", NULL, KIND_FLAG, AT(accept), "accept the SOA serials of DNS19 as close enough"},
    {"reject", NULL, KIND_FLAG, AT(reject),
     "reject the SOA serials of DNS19, and cancel every waiver"},
    {"waive", "TAG", KIND_LIST, AT(waive),
     "leave this tag's findings out of the verdict; may be repeated"},
    {"by", "NAME", KIND_TEXT, AT(by), "who decided; every report shows this"},
    {"reason", "TEXT", KIND_TEXT, AT(reason), "why it was so decided; every report shows this"},
    {"node", "NAME", KIND_LIST, AT(only_nodes), "only this node; may be repeated"},
    {"server", "NAME|IP", KIND_LIST, AT(only_servers), "only this server; may be repeated"},
    {"type", "TYPE", KIND_LIST, AT(only_types), "only queries of this type; may be repeated"},
    {"case", "ID", KIND_LIST, AT(only_cases), "only this case's queries; may be repeated"},
    {"keep", "N", KIND_ONCE, AT(keep), "keep the newest N runs of each zone"},
    {"before", "TIME", KIND_ONCE, AT(before),
     "delete runs that started before this time, such as 2030-01-31 or 2030-01-31T12:00:00Z"},
    {"db", "FILE", KIND_STORE, AT(db), "the SQLite file that stores the runs (default pdt.db)"},
    {"format", "FORMAT", KIND_FORMAT, AT(format), "text or json"},
    {"output", "FILE", KIND_TEXT, AT(output), "write there instead of to standard output"},
    {"output-dir", "DIR", KIND_ONCE, AT(output_dir),
     "write a file for each zone there, and for HTML an index"},
    {"verbose", NULL, KIND_FLAG, AT(verbose), "show every finding, case and node"},
    {"quiet", NULL, KIND_FLAG, AT(quiet),
     "print only errors, and the reports whose verdict is neither pass nor warning"},
    {"config", "FILE", KIND_ONCE, AT(config),
     "take further options from this file (default ~/.config/pdt-dns/config)"},
    {"no-config", NULL, KIND_FLAG, AT(no_config), "read no configuration file"},
    {"help", NULL, KIND_FLAG, AT(help), "show this help"},
};

static bool is_accepted(const struct option_spec *spec, const char *accepted)
{
    const size_t size = strlen(spec->name);
    for (const char *at = accepted; *at != '\0'; at += strspn(at, " ")) {
        const size_t word = strcspn(at, " ");
        if (word == size && memcmp(at, spec->name, size) == 0) {
            return true;
        }
        at += word;
    }
    return spec->offset == AT(help) || spec->offset == AT(config) || spec->offset == AT(no_config);
}

static const struct option_spec *find_spec(const char *name)
{
    for (const struct option_spec *spec = specs; spec < specs + COUNT_OF(specs); spec++) {
        if (strcmp(spec->name, name) == 0) {
            return spec;
        }
    }
    return NULL;
}

const char *options_similar(const char *name)
{
    for (const struct option_spec *spec = specs; spec < specs + COUNT_OF(specs); spec++) {
        const char *given = name;
        const char *known = spec->name;
        for (;; given++, known++) {
            given += strspn(given, "-_");
            known += strspn(known, "-");
            if (*known == '\0' || *given != *known) {
                break;
            }
        }
        if (*known == '\0' && (*given == '\0' || *given == '=')) {
            return spec->name;
        }
    }
    return NULL;
}

/* NULL where the table's description is the command's too. */
static const struct own_option *find_own(const struct command *command,
                                         const struct option_spec *spec)
{
    for (const struct own_option *own = command->own_options; own != NULL && own->name != NULL;
         own++) {
        if (strcmp(own->name, spec->name) == 0) {
            return own;
        }
    }
    return NULL;
}

/* The position of a word in a list, or -1. */
static int find_word(const char *text, const char *const *words, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (words[i] != NULL && strcasecmp(text, words[i]) == 0) {
            return (int)i;
        }
    }
    return -1;
}

static bool parse_format(const char *text, enum report_format *format, struct error *error)
{
    static const char *const names[] = {[REPORT_TEXT] = "text",
                                        [REPORT_JSON] = "json",
                                        [REPORT_HTML] = "html",
                                        [REPORT_JUNIT] = "junit"};
    const int found = find_word(text, names, COUNT_OF(names));
    *format = found >= 0 ? (enum report_format)found : REPORT_TEXT;
    return found >= 0 || error_set(error, "'%s' is not text, json, html or junit", text);
}

static bool parse_rollover(const char *text, enum rollover *rollover, struct error *error)
{
    static const char *const names[] = {
        [ROLLOVER_ZSK] = "zsk", [ROLLOVER_KSK] = "ksk", [ROLLOVER_ALGORITHM] = "algorithm"};
    const int found = find_word(text, names, COUNT_OF(names));
    *rollover = found >= 0 ? (enum rollover)found : ROLLOVER_NONE;
    return found >= 0 || error_set(error, "'%s' is not zsk, ksk or algorithm", text);
}

static bool parse_duration(const char *text, uint64_t *milliseconds, struct error *error)
{
    static const char *const units[] = {"ms", "s", "m", "h", "d"};
    static const double unit_ms[] = {1, 1e3, 60e3, 3600e3, 86400e3};
    char *end = NULL;
    const double number = strtod(text, &end);
    const int unit =
        end == text + strspn(text, "0123456789.") ? find_word(end, units, COUNT_OF(units)) : -1;
    const double total = unit >= 0 ? number * unit_ms[unit] : 0;
    if (total < 1 || total > MAX_DAYS * 86400e3) {
        return error_set(error, "'%s' is not a time such as 90s, 5m, 48h or 7d, of up to %dd", text,
                         MAX_DAYS);
    }
    *milliseconds = (uint64_t)(total + 0.5);
    return true;
}

static bool add_store(struct options *options, const char *path, struct error *error)
{
    const char **slot = options->db == NULL ? &options->db : &options->second_db;
    if (*slot != NULL) {
        return error_set(error, "give it only once, or to diff twice");
    }
    *slot = path;
    return true;
}

static bool parse_seconds(const char *text, double least, double most, uint32_t *milliseconds,
                          struct error *error)
{
    char *end = NULL;
    const double seconds = strtod(text, &end);
    if (text[strspn(text, "0123456789.")] != '\0' || end == text || *end != '\0' ||
        seconds < least || seconds > most) {
        return error_set(error, "'%s' is not a number of seconds from %g to %g", text, least, most);
    }
    *milliseconds = (uint32_t)(seconds * 1000 + 0.5);
    return true;
}

static bool parse_count(const char *text, uint32_t least, uint32_t most, uint32_t *count,
                        struct error *error)
{
    uint64_t number = 0;
    if (!text_to_number(text, most, &number) || number < least) {
        return error_set(error, "'%s' is not a number from %u to %u", text, least, most);
    }
    *count = (uint32_t)number;
    return true;
}

static bool apply(struct options *options, const struct option_spec *spec, const char *text,
                  struct error *error)
{
    void *member = (char *)options + spec->offset;
    if (spec->kind != KIND_FLAG && text[strspn(text, " \t\r\n")] == '\0') {
        return error_set(error, "the value is empty");
    }
    if (spec->kind == KIND_ONCE && *(const char **)member != NULL) {
        return error_set(error, "give it only once");
    }
    switch (spec->kind) {
    case KIND_FLAG:
        *(bool *)member = true;
        return true;
    case KIND_ONCE:
    case KIND_TEXT:
        *(const char **)member = text;
        return true;
    case KIND_LIST:
        *LIST_PUSH(&options->arena, *(struct string_list *)member) = text;
        return true;
    case KIND_STORE:
        return add_store(options, text, error);
    case KIND_SUITE:
        return suite_parse(text, member) || error_set(error, "'%s' is not pdt, rst or zone", text);
    case KIND_ROLLOVER:
        return parse_rollover(text, member, error);
    case KIND_DURATION:
        return parse_duration(text, member, error);
    case KIND_FORMAT:
        return parse_format(text, member, error);
    case KIND_SERIALS:
        /* Serials that are further apart have no order (RFC 1982). */
        return parse_count(text, 0, INT32_MAX, member, error);
    case KIND_SAMPLE:
        options->has_sample = true;
        options->sample_all = strcmp(text, "all") == 0;
        return options->sample_all || parse_count(text, 0, SAMPLE_MAX, member, error);
    case KIND_NODE_COUNT:
        return parse_count(text, 1, NODE_LIST_MAX, member, error);
    case KIND_TIMEOUT:
        return parse_seconds(text, 0.01, MAX_SECONDS, member, error);
    default:
        return parse_seconds(text, 0, MAX_STALL_SECONDS, member, error);
    }
}

static bool take_option(struct options *options, const struct command *command, int code,
                        const char *given, struct error *error)
{
    if (code == 1) {
        *LIST_PUSH(&options->arena, options->arguments) = optarg;
        return true;
    }
    if (code == 'h') {
        options->help = true;
        return true;
    }
    if (code < FIRST_OPTION_CODE) {
        const char *similar =
            code == ':' || optopt >= FIRST_OPTION_CODE ? NULL : options_similar(given);
        if (similar != NULL && is_accepted(find_spec(similar), command->options)) {
            return error_set(error, "unknown option %s; perhaps --%s", given, similar);
        }
        return error_set(error, code == ':' ? "%s needs a value" : "unknown option %s", given);
    }
    /* getopt would take an abbreviation, which a later option could make mean something else. */
    const struct option_spec *spec = &specs[code - FIRST_OPTION_CODE];
    if (strcspn(given + 2, "=") != strlen(spec->name)) {
        return error_set(error, "unknown option %s; perhaps --%s", given, spec->name);
    }
    *LIST_PUSH(&options->arena, options->typed) = spec->name;
    return apply(options, spec, optarg, error) || error_prefix(error, "--%s", spec->name);
}

bool options_typed(const struct options *options, const char *name)
{
    FOR_EACH (typed, options->typed) {
        if (strcmp(*typed, name) == 0) {
            return true;
        }
    }
    return false;
}

enum option_form options_form(const char *name)
{
    const struct option_spec *spec = find_spec(name);
    /* Those that every command takes, such as --config, make no sense in the file. */
    if (spec == NULL || is_accepted(spec, "")) {
        return OPTION_UNKNOWN;
    }
    if (spec->kind == KIND_FLAG) {
        return OPTION_FLAG;
    }
    if (strcmp(spec->value, "FILE") == 0 || strcmp(spec->value, "DIR") == 0) {
        return spec->kind == KIND_LIST ? OPTION_LIST_OF_PATHS : OPTION_PATH;
    }
    return spec->kind == KIND_LIST ? OPTION_LIST : OPTION_VALUE;
}

bool options_set(struct options *options, const struct command *command, const char *name,
                 const char *value, struct error *error)
{
    const struct option_spec *spec = find_spec(name);
    const struct own_option *own = find_own(command, spec);
    if (!is_accepted(spec, command->options) || (own != NULL && own->is_only_typed)) {
        return true;
    }
    const bool applied = apply(options, spec, value, error);
    if (spec->kind == KIND_FORMAT && !command->all_formats && options->format != REPORT_JSON) {
        options->format = REPORT_TEXT;
    }
    return applied;
}

static bool settle(struct options *options, struct error *error)
{
    struct address address;
    if (options->resolver != NULL && !address_parse(options->resolver, &address)) {
        return error_set(error, "--resolver: '%s' is not an IPv4 or IPv6 address",
                         options->resolver);
    }
    if (options->quiet && options->verbose) {
        return error_set(error, "give either --quiet or --verbose");
    }
    if (options->output != NULL && options->output_dir != NULL) {
        return error_set(error, "give either --output or --output-dir");
    }
    if (options->db == NULL) {
        options->db = "pdt.db";
        options->db_is_default = true;
    }
    options->min_nodes_is_default = options->min_nodes == 0;
    if (options->min_nodes == 0) {
        options->min_nodes =
            options->fleet.local || options->suite == SUITE_ZONE ? 1 : SPEC_MIN_NODES;
    }
    return !(options->no_ipv4 && options->no_ipv6) ||
           error_set(error, "--no-ipv4 and --no-ipv6 together leave nothing to test");
}

bool options_parse(struct options *options, const struct command *command, int argc, char **argv,
                   struct error *error)
{
    *options = (struct options){
        .command = command->name,
        .sample = SAMPLE_DEFAULT,
        .query_timeout_ms = SPEC_QUERY_TIMEOUT_MS,
        .fleet.stall_timeout_ms = DEFAULT_STALL_TIMEOUT_MS,
    };
    struct option known[COUNT_OF(specs) + 1] = {{0}};
    for (size_t i = 0, count = 0; i < COUNT_OF(specs); i++) {
        if (is_accepted(&specs[i], command->options)) {
            known[count++] = (struct option){
                specs[i].name, specs[i].kind == KIND_FLAG ? no_argument : required_argument, NULL,
                FIRST_OPTION_CODE + (int)i};
        }
    }
    optind = 0;
    for (int next = 1, code = 0; (code = getopt_long(argc, argv, "-:h", known, NULL)) != -1;
         next = optind) {
        if (!take_option(options, command, code, argv[next], error)) {
            return false;
        }
    }
    for (int i = optind; i < argc; i++) {
        *LIST_PUSH(&options->arena, options->arguments) = argv[i];
    }
    return (options->help || config_apply(options, command, error)) && settle(options, error);
}

void options_print_help(FILE *out, const struct command *command)
{
    struct page page = {.style.width = PAGE_DEFAULT_WIDTH};
    for (const struct option_spec *spec = specs; spec < specs + COUNT_OF(specs); spec++) {
        if (is_accepted(spec, command->options)) {
            const struct own_option *own = find_own(command, spec);
            const char *help = own != NULL ? own->help
                               : spec->kind == KIND_FORMAT && command->all_formats
                                   ? "text, json, html or junit"
                                   : spec->help;
            page_put(&page, INK_PLAIN, "  --");
            page_put(&page, INK_PLAIN, spec->name);
            page_put(&page, INK_PLAIN, " ");
            page_put(&page, INK_PLAIN,
                     own != NULL && own->value != NULL ? own->value
                     : spec->value != NULL             ? spec->value
                                                       : "");
            page_wrap(&page, HELP_COLUMN, INK_PLAIN, help);
        }
    }
    page_flush(&page, out);
}

bool options_read_time(const char *option, const char *text, int64_t *time_ms, struct error *error)
{
    char midnight[sizeof("2030-01-31T00:00:00Z")];
    return clock_parse(text, time_ms) ||
           (snprintf(midnight, sizeof(midnight), "%sT00:00:00Z", text) < (int)sizeof(midnight) &&
            clock_parse(midnight, time_ms)) ||
           error_set(error,
                     "%s: '%s' is not an RFC 3339 time such as 2030-01-31T12:00:00Z, or a date",
                     option, text);
}

bool options_load_profile(struct options *options, const char **levels, struct error *error)
{
    *levels = NULL;
    if (options->profile == NULL) {
        return true;
    }
    struct input_file file;
    struct string_list notes = {0};
    *LIST_PUSH(&options->arena, options->inputs) = options->profile;
    if (file_load(&options->arena, options->profile, &file, error)) {
        *levels = profile_parse(&options->arena, &file, &notes, error);
    }
    FOR_EACH (note, notes) {
        log_note("%s", *note);
    }
    return *levels != NULL || error_prefix(error, "--profile");
}

bool options_load_nodes(struct options *options, struct node_list *nodes, struct error *error)
{
    const struct fleet_options *fleet = &options->fleet;
    const bool builtin_ssh =
        fleet->identities.count > 0 || fleet->known_hosts.count > 0 || fleet->accept_new;
    *nodes = (struct node_list){0};
    if (fleet->local == (options->nodes != NULL)) {
        return error_set(error, "give either --nodes FILE or --local");
    }
    if (fleet->local && (builtin_ssh || fleet->ssh_command != NULL || fleet->install)) {
        return error_set(error, "--local uses no SSH, so it takes no SSH options");
    }
    if (fleet->ssh_command != NULL && builtin_ssh) {
        return error_set(error, "--identity, --known-hosts and --accept-new are for the built-in "
                                "client; put their equivalents in the --ssh-command");
    }
    if (fleet->local) {
        *LIST_PUSH(&options->arena, *nodes) = (struct node){.name = "local", .host = "localhost"};
        return true;
    }
    *LIST_PUSH(&options->arena, options->inputs) = options->nodes;
    FOR_EACH (path, fleet->identities) {
        *LIST_PUSH(&options->arena, options->inputs) = *path;
    }
    FOR_EACH (path, fleet->known_hosts) {
        *LIST_PUSH(&options->arena, options->inputs) = *path;
    }
    return input_read_nodes(&options->arena, options->nodes, nodes, error);
}
