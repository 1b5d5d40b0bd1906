#include "common/log.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "common/text.h"

static bool without_notes;

static void PRINTF_LIKE(1, 0) write_line(const char *format, va_list args)
{
    char line[2048];
    char printable[TEXT_PRINTABLE_SIZE(sizeof(line))];
    vsnprintf(line, sizeof(line), format, args);
    text_printable(printable, line, strlen(line));
    fprintf(stderr, "%s: %s\n", program_invocation_short_name, printable);
}

void log_line(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    write_line(format, args);
    va_end(args);
}

void log_note(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    if (!without_notes) {
        write_line(format, args);
    }
    va_end(args);
}

void log_set_quiet(bool quiet)
{
    without_notes = quiet;
}
