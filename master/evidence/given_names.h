/* The names of --name, as a run's settings keep them: "www.example./0,example./15". */
#pragma once

#include <stdint.h>

#include "common/arena.h"

enum { GIVEN_NAMES_MAX = 64 };

struct given_name {
    const char *name;
    uint16_t type; /* 0 where the user gave none */
};

struct given_names {
    LIST_OF(struct given_name);
};

/* `text` may be NULL in both. */
NEVER_NULL const char *given_names_add(struct arena *arena, const char *text,
                                       const struct given_name *given);
/* The text may come from a forged store, so what is no name within `zone` is passed over. */
struct given_names given_names_read(struct arena *arena, const char *text, const char *zone);
