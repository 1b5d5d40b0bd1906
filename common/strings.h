/* Lists of strings. */
#pragma once

#include "common/arena.h"

struct string_list {
    LIST_OF(const char *);
};

NEVER_NULL const char *strings_join(struct arena *arena, const struct string_list *list,
                                    const char *separator);
/* By strcmp, and drops repeats. */
void strings_sort(struct string_list *list);
