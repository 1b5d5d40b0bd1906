/* What a report makes a command exit with. */
#pragma once

#include <jansson.h>

#include "master/cli/command.h"

enum exit_code exit_code_of_report(const json_t *report);
/* The exit code of a campaign with both. */
enum exit_code exit_code_worse(enum exit_code a, enum exit_code b);
