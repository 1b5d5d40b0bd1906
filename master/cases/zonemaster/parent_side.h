/* What the parent's servers say, for the cases that ask them in Zonemaster's "normal test". */
#pragma once

#include "master/judge/judge.h"

#define ADVICE_PARENT_DIFFERS                                                                 \
    "After a recent change, wait for it to reach all of the parent's servers. Otherwise ask " \
    "the parent's operator to bring them up to date."
#define ADVICE_PARENT_FAILS \
    "Test again, from another network if you can. If it persists, tell the parent's operator."

/* False for an "undelegated test", in which the delegation is taken as given, and for the root. */
bool parent_side_is_asked(const struct evidence *evidence);

/* Each case has its own idea of a usable answer to the DS query. Each of these is stricter than
 * the one before. */
enum parent_ds_terms {
    PARENT_DS_AUTHORITATIVE, /* NOERROR with AA */
    PARENT_DS_WITH_DO,       /* and the DO flag */
    PARENT_DS_SIGNED,        /* and a DS without an RRSIG counts as none */
};

struct parent_ds {
    struct observation_list with;
    struct observation_list without;
    struct observation_list unusable;
};

void parent_ds_plan(struct view *view);
/* Of all nodes. Empty where the parent is not asked. */
struct parent_ds parent_ds_sort(struct judge *judge, enum parent_ds_terms terms);
/* Of one of `with`. */
struct ds_list parent_ds_records(struct judge *judge, const struct observation *seen);
