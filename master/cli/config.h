/* The configuration file: lines of `option = value`, for the options that the command line lacks.
 */
#pragma once

#include "master/cli/options.h"
#include "master/input/file.h"

/* Finds and reads the file. There need be none, unless --config names it. */
MUST_USE bool config_apply(struct options *options, const struct command *command,
                           struct error *error);
/* The same, from the file's bytes. */
MUST_USE bool config_apply_file(struct options *options, const struct command *command,
                                const struct input_file *file, struct error *error);
