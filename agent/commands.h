/* The commands. Each returns when its work is over. */
#pragma once

#include "agent/options.h"

MUST_USE bool command_session(const struct options *options, struct error *error);
MUST_USE bool command_daemon(const struct options *options, struct error *error);
/* Prints its report even when it fails. */
MUST_USE bool command_check(const struct options *options, struct error *error);
