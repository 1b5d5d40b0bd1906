/* In the run of a planned change, the evidence's delegation is the proposed one. This reads the
 * live one, which the parent gave. */
#pragma once

#include "master/evidence/evidence.h"

struct ds_set {
    LIST_OF(struct ds);
};

struct live_delegation {
    struct delegation servers; /* only the zone and the name servers are set */
    /* One for each DS set that a server of the parent gave, which may be the empty set. */
    struct {
        LIST_OF(struct ds_set);
    } ds_sets;
    /* How long a cache keeps the parent's answer, or its denial. */
    uint32_t ds_ttl;
    uint32_t referral_ttl;
};

/* For `live_servers` of a delegation: "NAME ADDRESS ADDRESS;NAME ...". */
NEVER_NULL const char *live_delegation_text(struct arena *arena, const struct delegation *live);
/* Empty for a run that is no change. */
struct live_delegation live_delegation_read(struct arena *arena, struct evidence *evidence);
/* The name servers alone. */
struct delegation live_delegation_servers(struct arena *arena, const struct evidence *evidence);

bool ds_set_has(const struct ds_set *set, const struct ds *ds);
bool ds_set_equal(const struct ds_set *a, const struct ds_set *b);
/* Unless it is there already. */
void ds_set_add(struct arena *arena, struct ds_set *set, const struct ds *ds);
/* The DS records that any server of the parent gave. */
struct ds_set live_delegation_ds(struct arena *arena, const struct live_delegation *live);
