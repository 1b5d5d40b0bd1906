#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "agent/commands.h"
#include "common/log.h"
#include "common/streams.h"
#include "common/version.h"

enum { EXIT_USAGE = 2 };

static bool run(const struct options *options, struct error *error)
{
    switch (options->command) {
    case COMMAND_SESSION:
        return command_session(options, error);
    case COMMAND_DAEMON:
        return command_daemon(options, error);
    case COMMAND_CHECK:
        return command_check(options, error);
    case COMMAND_HELP:
        options_print_help();
        break;
    case COMMAND_VERSION:
        printf("pdt-agent %s (protocol %d)\n", PDT_VERSION, PROTO_VERSION);
        break;
    }
    return true;
}

static bool flush_output(struct error *error)
{
    return fflush(stdout) == 0 || error_set(error, "cannot write: %s", strerror(errno));
}

int main(int argc, char **argv)
{
    struct arena arena = {0};
    struct options options;
    struct error error;
    int status = EXIT_SUCCESS;
    signal(SIGPIPE, SIG_IGN);
    if (!options_parse(&arena, argc, argv, &options, &error)) {
        log_line("%s (see pdt-agent --help)", error.message);
        status = EXIT_USAGE;
    } else if (!streams_fill(CLOSED_OUTPUT_DISCARDS, &error) || !run(&options, &error) ||
               !flush_output(&error)) {
        log_line("%s", error.message);
        status = EXIT_FAILURE;
    }
    arena_free(&arena);
    return status;
}
