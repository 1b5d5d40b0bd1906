/* What a reader must know about a run, apart from its findings. */
#pragma once

#include "master/report/model/model.h"

struct remark {
    const char *label;
    const char *text;
    enum grade grade;
    struct string_list nodes; /* those it is about, if any */
};

struct remark_list {
    LIST_OF(struct remark);
};

/* What qualifies the verdict: departures from the specification, reviews, and a replay's terms. */
struct remark_list remarks_on_verdict(const struct outline *outline);
/* One for each reason, the commonest first. */
struct remark_list remarks_on_unavailable(const struct outline *outline);
/* The available nodes that are incomplete, or that the diagnosis flagged. */
struct remark_list remarks_on_available(const struct outline *outline);
