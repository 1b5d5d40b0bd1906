#include "common/log.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "common/text.h"

void log_line(const char *format, ...)
{
    char line[2048];
    char printable[TEXT_PRINTABLE_SIZE(sizeof(line))];
    va_list args;
    va_start(args, format);
    vsnprintf(line, sizeof(line), format, args);
    va_end(args);
    text_printable(printable, line, strlen(line));
    fprintf(stderr, "%s: %s\n", program_invocation_short_name, printable);
}
