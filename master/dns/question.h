/* A question, and how it is asked. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/address.h"
#include "common/arena.h"

struct question {
    const char *name;
    uint16_t type;
    bool tcp;
    bool recursion_desired;
    bool zone_version; /* with the EDNS option of RFC 9660 */
};

/* The query message, with ID 0 and EDNS: size 1232, DO and NSID. */
NEVER_NULL const uint8_t *question_wire(struct arena *arena, const struct question *question,
                                        size_t *size);
/* "example. SOA", and " over TCP" where so. */
NEVER_NULL const char *question_text(struct arena *arena, const struct question *question);
/* A shell command that repeats the query. */
NEVER_NULL const char *question_dig(struct arena *arena, const struct question *question,
                                    const struct address *address);
int question_compare(const struct question *a, const struct question *b);
