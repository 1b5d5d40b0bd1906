#include "common/strings.h"

#include <stdlib.h>
#include <string.h>

#include "common/buffer.h"

const char *strings_join(struct arena *arena, const struct string_list *list, const char *separator)
{
    struct buffer text = {0};
    FOR_EACH (item, *list) {
        buffer_separate(&text, separator);
        buffer_add_text(&text, *item);
    }
    return buffer_finish(&text, arena);
}

static int compare_strings(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

void strings_sort(struct string_list *list)
{
    if (list->count == 0) {
        return;
    }
    qsort(list->items, list->count, sizeof(*list->items), compare_strings);
    size_t kept = 1;
    for (size_t i = 1; i < list->count; i++) {
        if (strcmp(list->items[kept - 1], list->items[i]) != 0) {
            list->items[kept++] = list->items[i];
        }
    }
    list->count = kept;
}
