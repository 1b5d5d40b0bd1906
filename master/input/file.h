/* A file's bytes, in any encoding. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "common/arena.h"
#include "common/error.h"

struct input_file {
    const char *name;
    const void *bytes; /* NULL for a folder */
    size_t size;
    const char *path; /* NULL for bytes that came from none, for which no program is run */
};

/* "-" is standard input. Stops just past the limit, which decoding then reports. */
MUST_USE bool file_load(struct arena *arena, const char *path, struct input_file *file,
                        struct error *error);
bool file_is_folder(const char *path);
