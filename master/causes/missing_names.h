/* Name servers that the zone lists, and that do not exist. */
#pragma once

#include "master/causes/fault.h"

/* Of a fault in the NS RRset: the names that only the zone has, and that have no address. */
struct missing_names {
    struct string_list names;
    bool has_origin_twice; /* one is a right name with the zone's own appended */
};

struct missing_names missing_names_find(struct analysis *analysis, const struct fault *fault);
