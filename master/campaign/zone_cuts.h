/* Finds which names above a campaign's zones are zones themselves, and their servers. Each name is
 * looked up once. The resolver is asked first. Where it fails, as a validating one does below a
 * broken link, or where the user gives the root's servers, the zone above is asked instead. */
#pragma once

#include <uv.h>

#include "common/strings.h"
#include "master/fleet/resolver.h"
#include "master/judge/ancestors.h"

enum cut_state { CUT_UNKNOWN, CUT_NO_ZONE, CUT_ZONE };

struct zone_cut {
    struct ancestor ancestor; /* the name; and for a zone, at least one server */
    enum cut_state state;
    const struct zone_cut *up; /* of the name without its first label; NULL for the root */
    const char *failure;       /* why it is unknown */
    bool was_told;             /* by a server of the zone above, so port 53 is open from here */
    struct string_list unaddressed; /* "NAME cannot be asked: WHY", for each such server */
};

/* The caller sets the first three. */
struct zone_cuts {
    struct arena *arena;
    uv_loop_t *loop;
    struct resolver *resolver;
    struct map by_name;
    struct {
        LIST_OF(struct cut_search *);
    } searches;
};

/* Adds the name and all above it. zone_cuts_find fills in the result. */
NEVER_NULL const struct zone_cut *zone_cuts_add(struct zone_cuts *cuts, const char *name);
/* Runs the loop until it is done. `hints` is the root's delegation, or NULL. */
void zone_cuts_find(struct zone_cuts *cuts, const struct delegation *hints);
/* The nearest at or above it that is a zone, or may be one. */
NEVER_NULL const struct zone_cut *zone_cut_holder(const struct zone_cut *cut);
