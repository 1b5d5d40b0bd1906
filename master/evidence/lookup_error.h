/* The errors of an address look-up that are the name's own doing. Stores hold these words. */
#pragma once

#include <stdbool.h>
#include <string.h>

#define LOOKUP_NO_SUCH_NAME "no such name"
#define LOOKUP_NO_ADDRESS "the name has no address"

/* Whether the resolver could not tell. `error` may be NULL. */
static inline bool lookup_has_failed(const char *error)
{
    return error != NULL && strcmp(error, LOOKUP_NO_SUCH_NAME) != 0 &&
           strcmp(error, LOOKUP_NO_ADDRESS) != 0;
}
