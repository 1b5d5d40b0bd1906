/* The answers that the resolver cases judge: all that the zone's servers gave to a query with DO,
 * whichever case asked. */
#pragma once

#include "master/judge/chain.h"

struct resolver_answer {
    struct view *view;
    struct observation seen;
    /* A DNSKEY answer's own keys. For any other, those of its site, or of the run where the site
     * gave no usable answer about them. */
    struct chain chain;
    bool is_key_set;
    bool has_own_keys;
    const struct validation *validation;
};

/* The questions of the PDT cases. */
void resolver_plan(struct view *view);
/* What it takes to tell an unsigned answer of the zone from one of a child on the same server, and
 * the DS that a referral leaves out. */
void resolver_plan_cuts(struct view *view);
/* In the order of the nodes, then of the servers. */
void resolver_each_answer(struct judge *judge,
                          void (*visit)(struct judge *judge, const struct resolver_answer *answer,
                                        void *context),
                          void *context);
