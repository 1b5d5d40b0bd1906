/* What a reader must know about a run, apart from its findings. */
#pragma once

#include "master/report/model/model.h"

struct caveat {
    const char *label;
    const char *text;
    enum grade grade;
    struct string_list nodes; /* those it is about, if any */
};

struct caveat_list {
    LIST_OF(struct caveat);
};

/* What qualifies the verdict: an unfinished watch, an unsigned zone, departures from the
 * specification, reviews, and a replay's terms. */
struct caveat_list caveats_on_verdict(const struct report *report);
/* One for each reason, the commonest first. */
struct caveat_list caveats_on_unavailable(const struct report *report);
/* The available nodes that are incomplete, or that look intercepted or have a wrong clock. */
struct caveat_list caveats_on_available(const struct report *report);
