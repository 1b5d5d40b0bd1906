/* A place as the reports show it, with a server's addresses together. One place can have an
 * instance for every address and node, so make an extent only while it is needed. */
#pragma once

#include "master/judge/place.h"

/* The addresses of one server at which the same nodes reached the same instance. */
struct report_place {
    const char *server;
    struct string_list addresses;
    const char *nsid; /* or "" */
    struct string_list nodes;
};

struct report_extent {
    struct string_list nodes;
    struct {
        LIST_OF(struct report_place);
    } places;
    bool exact; /* each node of a place showed it at each of the place's addresses */
};

struct report_extent extent_of(struct arena *arena, const struct place *place);
