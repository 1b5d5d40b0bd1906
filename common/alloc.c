#include "common/alloc.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void alloc_failed(void)
{
    fprintf(stderr, "%s: out of memory\n", program_invocation_short_name);
    abort();
}

void *alloc_check(void *memory)
{
    if (memory == NULL) {
        alloc_failed();
    }
    return memory;
}

void *alloc_array(size_t count, size_t size)
{
    return alloc_check(calloc(count > 0 ? count : 1, size > 0 ? size : 1));
}

void *alloc_resize(void *memory, size_t count, size_t size)
{
    return alloc_check(reallocarray(memory, count > 0 ? count : 1, size > 0 ? size : 1));
}

char *alloc_string(const char *text)
{
    return alloc_check(strdup(text));
}

char *alloc_format(const char *format, ...)
{
    char *text = NULL;
    va_list args;
    va_start(args, format);
    const int length = vasprintf(&text, format, args);
    va_end(args);
    return alloc_check(length < 0 ? NULL : text);
}
