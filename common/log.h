#pragma once

#include <stdbool.h>

#include "common/compiler.h"

/* Writes "PROGRAM: MESSAGE" to stderr as one printable line, whatever the arguments hold. */
void log_line(const char *format, ...) PRINTF_LIKE(1, 2);
/* The same, for what --quiet leaves out: news that calls for no action. */
void log_note(const char *format, ...) PRINTF_LIKE(1, 2);
void log_set_quiet(bool quiet);
