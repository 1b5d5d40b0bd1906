/* The command line. One table describes every option; each command names those it takes. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "common/arena.h"
#include "common/error.h"
#include "master/fleet/fleet.h"
#include "master/input/input.h"
#include "master/report/report.h"

struct command;
struct retest;

struct options {
    struct arena arena;
    const char *command;
    struct string_list arguments;
    struct string_list inputs; /* the files that the command reads, which no output may replace */
    struct string_list typed;  /* the names of the options on the command line */
    const char *config;

    const char *db;
    bool db_is_default;
    const char *second_db; /* only diff takes one */
    const char *output;
    const char *output_dir;
    enum report_format format;
    bool no_config;
    bool help;
    bool verbose;
    bool quiet;

    const char *nodes;
    struct fleet_options fleet;
    uint32_t min_nodes;
    bool min_nodes_is_default;
    bool is_change;    /* the input is a proposed delegation, to be held against the live one */
    bool own_families; /* use only the address families that this machine has */
    uint32_t serial_difference;
    bool no_ipv4;
    bool no_ipv6;
    bool count_duplicates;

    struct string_list ns;
    struct string_list ds;
    const char *zone;
    struct string_list cases;
    const char *profile;
    struct string_list retest;
    const struct retest *retested; /* what --retest found, or NULL */
    const char *resolver;
    const char *root_hints;
    const char *trust_anchor;
    const char *asn_source;
    const char *subdomain;
    const char *recursion_name;
    struct string_list names;
    uint32_t sample;
    bool has_sample;
    bool sample_all;
    enum suite suite;
    uint32_t query_timeout_ms;

    const char *zone_file;
    const char *primary;
    const char *tsig_key;
    uint64_t expiry_warning_ms; /* 0 unless given */

    uint64_t every_ms; /* these two are 0 unless given */
    uint64_t for_ms;
    const char *metrics;
    const char *on_event;
    enum rollover expect;
    bool resume;

    const char *keep;
    const char *before;

    const char *at;
    struct string_list exclude_nodes;
    const char *expect_digest;
    const char *reason;
    const char *by;
    bool accept;
    bool reject;
    struct string_list waive;

    struct string_list only_nodes;
    struct string_list only_servers;
    struct string_list only_types;
    struct string_list only_cases;
};

/* Reads the command line, and then the configuration file. */
MUST_USE bool options_parse(struct options *options, const struct command *command, int argc,
                            char **argv, struct error *error);
void options_print_help(FILE *out, const struct command *command);
/* Whether the command line has the option of that long name. */
bool options_typed(const struct options *options, const char *name);

/* For the configuration file. */
enum option_form {
    OPTION_UNKNOWN,
    OPTION_FLAG,
    OPTION_PATH,
    OPTION_LIST_OF_PATHS,
    OPTION_VALUE,
    OPTION_LIST
};
enum option_form options_form(const char *name);
/* The option that differs from the name only by '-' and '_', or NULL. The name ends at any '='. */
const char *options_similar(const char *name);
/* Does nothing unless the command takes the option, and that value of --format. */
MUST_USE bool options_set(struct options *options, const struct command *command, const char *name,
                          const char *value, struct error *error);

/* The value of --at or --before. A date means its first second, in UTC. */
MUST_USE bool options_read_time(const char *option, const char *text, int64_t *time_ms,
                                struct error *error);
/* The levels of --profile, in the form of `settings.profile`; NULL without it. */
MUST_USE bool options_load_profile(struct options *options, const char **levels,
                                   struct error *error);
/* The nodes of --nodes, or the one of --local. */
MUST_USE bool options_load_nodes(struct options *options, struct node_list *nodes,
                                 struct error *error);
