/* What a report makes a command exit with. */
#pragma once

#include "master/cli/command.h"
#include "master/judge/result.h"

enum exit_code exit_code_of_verdict(enum verdict verdict);
/* The exit code of a campaign with both. */
enum exit_code exit_code_worse(enum exit_code a, enum exit_code b);
