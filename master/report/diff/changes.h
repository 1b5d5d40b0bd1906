/* What changed between two runs. It borrows from their reports. */
#pragma once

#include "master/report/model/model.h"

enum change_kind { CHANGE_NEW, CHANGE_MOVED, CHANGE_GONE };

/* A cause or a finding that is new, is gone, or shows at other servers or nodes. */
struct change {
    enum change_kind kind;
    const struct place *before, *after;   /* NULL in a run that lacks it */
    const struct report_finding *finding; /* of the later run that has it; NULL for a cause */
    const struct cause *cause;            /* likewise; NULL for a finding */
    const struct cause *earlier_cause;    /* the same cause in the earlier run, or NULL */
};

struct changes {
    LIST_OF(struct change);
};

/* A case, a node, a round trip or a line of the input. */
struct state_change {
    const char *name;
    const char *states[2]; /* before and after; NULL where absent */
    enum grade grades[2];
    const char *detail; /* from the later run that has it; "" for none */
};

struct state_changes {
    LIST_OF(struct state_change *);
};

struct answer_change {
    struct string_list questions;
    struct string_list addresses;
    struct string_list lines[2]; /* removed and added */
};

struct answer_changes {
    LIST_OF(struct answer_change *);
};

struct diff {
    const struct report *before, *after;
    bool changed;
    struct changes causes, findings;
    struct state_changes input, cases, nodes, round_trips;
    struct answer_changes answers;
};

static inline const char *change_kind_name(enum change_kind kind)
{
    return kind == CHANGE_NEW ? "new" : kind == CHANGE_MOVED ? "moved" : "gone";
}
