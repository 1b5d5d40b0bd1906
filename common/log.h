#pragma once

#include "common/compiler.h"

/* Writes "PROGRAM: MESSAGE" to stderr as one printable line, whatever the arguments hold. */
void log_line(const char *format, ...) PRINTF_LIKE(1, 2);
