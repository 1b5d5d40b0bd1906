/* An input as the user gave it, kept so that an auditor can check how it was read. */
#pragma once

#include <stddef.h>

#include "common/arena.h"

struct given {
    const char *name;   /* of the file, or "the command line"; printable */
    const char *sha256; /* of the bytes, in hex */
    const void *bytes;  /* NULL in a run that was read from a store */
    size_t size;
};

/* Borrows the bytes. One file's delegations should share the result, as this hashes them. */
struct given given_new(struct arena *arena, const char *name, const void *bytes, size_t size);
