#include "agent/options.h"

#include <getopt.h>
#include <stdio.h>
#include <string.h>

#include "common/text.h"

#define DEFAULT_SOCKET "/run/pdt-agent/agent.sock"

enum {
    DEFAULT_TARGET_RATE = 100,
    DEFAULT_TARGET_BURST = 32,
    DEFAULT_TOTAL_RATE = 2000,
    MAX_RATE = 1000000,
};

enum flag {
    FLAG_ALLOW,
    FLAG_TARGET_RATE,
    FLAG_TARGET_BURST,
    FLAG_TOTAL_RATE,
    FLAG_SOCKET,
    FLAG_REQUIRE_DAEMON,
    FLAG_FORMAT,
    FLAG_HELP,
    FLAG_VERSION,
};

static const struct option flags[] = {
    {"allow", required_argument, NULL, FLAG_ALLOW},
    {"target-rate", required_argument, NULL, FLAG_TARGET_RATE},
    {"target-burst", required_argument, NULL, FLAG_TARGET_BURST},
    {"total-rate", required_argument, NULL, FLAG_TOTAL_RATE},
    {"socket", required_argument, NULL, FLAG_SOCKET},
    {"require-daemon", no_argument, NULL, FLAG_REQUIRE_DAEMON},
    {"format", required_argument, NULL, FLAG_FORMAT},
    {"help", no_argument, NULL, FLAG_HELP},
    {"version", no_argument, NULL, FLAG_VERSION},
    {0},
};

static const char *const command_names[] = {"session", "daemon", "check", "--help", "--version"};

void options_print_help(void)
{
    printf("Usage: pdt-agent COMMAND [OPTION]...\n"
           "Sends the DNS queries that pdt-master asks for, and returns the responses.\n"
           "\n"
           "Commands:\n"
           "  session  speak to pdt-master on stdin and stdout: through the daemon where its\n"
           "           socket exists, and otherwise by measuring directly\n"
           "  daemon   serve sessions on a Unix socket, under one policy and rate limit\n"
           "  check    show the version, IPv4 and IPv6 ability, and the daemon's counters\n"
           "\n"
           "Limits, for session and daemon (through a daemon, only the daemon's count):\n"
           "  --allow CIDR        also query these addresses, though not global; repeatable\n"
           "  --target-rate N     queries a second to one address (%d)\n"
           "  --target-burst N    queries to one address before that rate applies (%d)\n"
           "  --total-rate N      queries a second in all (%d)\n"
           "\n"
           "Other options:\n"
           "  --socket PATH       the daemon's socket (" DEFAULT_SOCKET ")\n"
           "  --require-daemon    session, check: fail where the socket does not exist\n"
           "  --format text|json  check: the form of the output (text)\n"
           "  --help, --version\n"
           "\n"
           "Examples:\n"
           "  pdt-agent check\n"
           "  pdt-agent daemon --allow 10.53.0.0/16 --total-rate 500\n"
           "  pdt-master run example.zone --nodes nodes.txt \\\n"
           "      --agent-command '.local/bin/pdt-agent session'\n",
           DEFAULT_TARGET_RATE, DEFAULT_TARGET_BURST, DEFAULT_TOTAL_RATE);
}

static bool parse_command(const char *name, enum command *command, struct error *error)
{
    if (strcmp(name, "-h") == 0 || strcmp(name, "help") == 0) {
        name = "--help";
    }
    for (*command = 0; *command < COUNT_OF(command_names); ++*command) {
        if (strcmp(name, command_names[*command]) == 0) {
            return true;
        }
    }
    return error_set(error, "unknown command '%s'", name);
}

static bool parse_count(const char *text, uint32_t *count, struct error *error)
{
    uint64_t number = 0;
    if (!text_to_number(text, MAX_RATE, &number) || number == 0) {
        return error_set(error, "'%s' is not a number from 1 to %d", text, MAX_RATE);
    }
    *count = (uint32_t)number;
    return true;
}

static bool applies_to(enum flag flag, enum command command)
{
    if (flag <= FLAG_TOTAL_RATE) {
        return command != COMMAND_CHECK;
    }
    return (flag != FLAG_FORMAT || command == COMMAND_CHECK) &&
           (flag != FLAG_REQUIRE_DAEMON || command != COMMAND_DAEMON);
}

static bool apply(struct arena *arena, enum flag flag, const char *value, struct options *options,
                  struct error *error)
{
    if (!applies_to(flag, options->command)) {
        return error_set(error, "not an option of '%s'", command_names[options->command]);
    }
    switch (flag) {
    case FLAG_ALLOW:
        return policy_allow(arena, &options->policy, value, error);
    case FLAG_TARGET_RATE:
        return parse_count(value, &options->limits.target.per_second, error);
    case FLAG_TARGET_BURST:
        return parse_count(value, &options->limits.target.burst, error);
    case FLAG_TOTAL_RATE:
        return parse_count(value, &options->limits.total.per_second, error);
    case FLAG_SOCKET:
        options->socket = value;
        return *value != '\0' || error_set(error, "the path is empty");
    case FLAG_REQUIRE_DAEMON:
        options->require_daemon = true;
        break;
    case FLAG_FORMAT:
        options->json = strcmp(value, "json") == 0;
        return options->json || strcmp(value, "text") == 0 ||
               error_set(error, "'%s' is neither text nor json", value);
    case FLAG_HELP:
        options->command = COMMAND_HELP;
        break;
    case FLAG_VERSION:
        options->command = COMMAND_VERSION;
        break;
    }
    return true;
}

/* `argv[0]` is the command. */
static bool parse_flags(struct arena *arena, int argc, char **argv, struct options *options,
                        struct error *error)
{
    while (options->command < COMMAND_HELP) {
        const char *word = argv[optind];
        const int found = getopt_long(argc, argv, "+:h", flags, NULL);
        if (found == -1) {
            return optind == argc || error_set(error, "unexpected argument '%s'", argv[optind]);
        }
        if (found == '?' || found == ':') {
            return error_set(error, found == '?' ? "unknown option '%s'" : "%s needs a value",
                             word);
        }
        const enum flag flag = found == 'h' ? FLAG_HELP : (enum flag)found;
        if (!apply(arena, flag, optarg, options, error)) {
            return error_prefix(error, "--%s", flags[flag].name);
        }
    }
    return true;
}

bool options_parse(struct arena *arena, int argc, char **argv, struct options *options,
                   struct error *error)
{
    *options = (struct options){
        .socket = DEFAULT_SOCKET,
        .limits = {.target = {DEFAULT_TARGET_RATE, DEFAULT_TARGET_BURST},
                   .total = {.per_second = DEFAULT_TOTAL_RATE}},
    };
    if (argc < 2) {
        return error_set(error, "a command is needed: session, daemon or check");
    }
    if (!parse_command(argv[1], &options->command, error) ||
        !parse_flags(arena, argc - 1, argv + 1, options, error)) {
        return false;
    }
    /* A quarter of a second's worth: by default, all of a usual zone's first round. */
    options->limits.total.burst = (options->limits.total.per_second + 3) / 4;
    return true;
}
