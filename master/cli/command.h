/* The commands of pdt-master, one a file. */
#pragma once

#include "common/error.h"
#include "master/cli/options.h"

enum exit_code {
    EXIT_PASS = 0,
    EXIT_FAIL = 1,
    EXIT_ERROR = 2, /* bad usage, bad input or a damaged store; `error` says which */
    EXIT_NOT_PERFORMED = 3,
    EXIT_REVIEW = 4,
};

/* An option that means something of its own in one command. */
struct own_option {
    const char *name;
    const char *help;
    const char *value;  /* how the help shows it; NULL for the usual */
    bool is_only_typed; /* the configuration file's value is meant for other commands */
};

#define OWN_OPTIONS(...) ((const struct own_option[]){__VA_ARGS__, {0}})

/* For the commands that need no fleet and no store. */
#define OWN_OPTIONS_OF_THIS_MACHINE                                                                \
    {"nodes", .help = "ask from the nodes of this list, RING JSON or Ansible inventory (default: " \
                      "from this machine)"},                                                       \
    {                                                                                              \
        "min-nodes", .help = "nodes that must be available (default 1)"                            \
    }

struct command {
    const char *name;
    const char *usage;                    /* what follows the name; one form a line */
    const char *summary;                  /* one line */
    const char *options;                  /* the long names that it takes, with spaces between */
    const struct own_option *own_options; /* or NULL */
    const char *examples;
    size_t min_arguments;
    size_t max_arguments;
    bool two_stores;
    bool all_formats; /* HTML and JUnit as well as text and JSON */
    enum exit_code (*run)(struct options *options, struct error *error);
};

struct campaign_plan;
struct campaign_end;

/* campaign_run, with progress on a terminal. A signal that stops it ends the program. */
MUST_USE bool command_measure(const struct options *options, struct campaign_plan *plan,
                              struct campaign_end *end, struct error *error);
/* What `run` does, and `check` with other defaults. */
enum exit_code command_run_campaign(struct options *options, struct error *error);

extern const struct command command_check, command_ask, command_run, command_verify, command_change,
    command_watch, command_replay, command_report, command_runs, command_answers, command_diff,
    command_export, command_review, command_prune, command_nodes, command_cases;
