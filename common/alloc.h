/* Heap memory. Every input has a limit, so running out is not an error to recover from: these
 * print a message and abort. */
#pragma once

#include <stddef.h>

#include "common/compiler.h"

_Noreturn void alloc_failed(void);

/* Zeroed. */
NEVER_NULL MUST_USE void *alloc_array(size_t count, size_t size);
NEVER_NULL MUST_USE void *alloc_resize(void *memory, size_t count, size_t size);
NEVER_NULL MUST_USE char *alloc_string(const char *text);
NEVER_NULL MUST_USE char *alloc_format(const char *format, ...) PRINTF_LIKE(1, 2);

/* Passes on what a library allocated, and aborts on NULL. */
NEVER_NULL void *alloc_check(void *memory);
