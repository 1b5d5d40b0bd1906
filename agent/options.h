/* The command line. */
#pragma once

#include <stdbool.h>

#include "agent/policy.h"
#include "agent/scheduler.h"

enum command {
    COMMAND_SESSION,
    COMMAND_DAEMON,
    COMMAND_CHECK,
    COMMAND_HELP,
    COMMAND_VERSION,
};

struct options {
    enum command command;
    const char *socket;
    bool require_daemon;
    bool json;
    struct policy policy;
    struct scheduler_limits limits;
};

MUST_USE bool options_parse(struct arena *arena, int argc, char **argv, struct options *options,
                            struct error *error);
void options_print_help(void);
