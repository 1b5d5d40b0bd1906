/* Memory for things that die together. A zeroed arena is empty and ready. */
#pragma once

#include <stdarg.h>
#include <stddef.h>

#include "common/compiler.h"

struct arena {
    struct arena_block *blocks;
};

/* Zeroed, and aligned for any type. */
NEVER_NULL void *arena_array(struct arena *arena, size_t count, size_t size);
NEVER_NULL void *arena_copy(struct arena *arena, const void *bytes, size_t size);
NEVER_NULL char *arena_string(struct arena *arena, const char *text);
NEVER_NULL char *arena_format(struct arena *arena, const char *format, ...) PRINTF_LIKE(2, 3);
NEVER_NULL char *arena_vformat(struct arena *arena, const char *format, va_list args)
    PRINTF_LIKE(2, 0);
void arena_free(struct arena *arena);

/* The members of a growable list in an arena. A zeroed list is empty. */
#define LIST_OF(type) \
    type *items;      \
    size_t count;     \
    size_t capacity

/* Appends a zeroed element and gives its address. Earlier elements may move. */
#define LIST_PUSH(arena, list)                                                           \
    ((list).items = arena_reserve((arena), (list).items, (list).count, &(list).capacity, \
                                  sizeof(*(list).items)),                                \
     &(list).items[(list).count++])

/* Gives a list that was built in a scratch arena its own copy of the elements, with none spare. */
#define LIST_MOVE(arena, list)                                                                    \
    ((list).items = (list).count > 0                                                              \
                        ? arena_copy((arena), (list).items, (list).count * sizeof(*(list).items)) \
                        : NULL,                                                                   \
     (list).capacity = (list).count)

/* For LIST_PUSH: `items`, or a larger copy of it, with a zeroed element at index `count`. */
NEVER_NULL void *arena_reserve(struct arena *arena, void *items, size_t count, size_t *capacity,
                               size_t size);
