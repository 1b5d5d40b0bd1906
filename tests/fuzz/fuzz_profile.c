/* Zonemaster's profiles, in JSON and YAML. */
#include <assert.h>
#include <stdint.h>
#include <string.h>

#include "master/cases/profile.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena arena = {0};
    struct error error;
    struct string_list notes = {0};
    const struct input_file file = {.name = "fuzz", .bytes = data, .size = size};
    const char *levels = profile_parse(&arena, &file, &notes, &error);
    /* Only our own names reach the store. */
    assert(levels == NULL ||
           (*levels != '\0' &&
            levels[strspn(levels,
                          "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_-/=;")] ==
                '\0'));
    arena_free(&arena);
    return 0;
}
