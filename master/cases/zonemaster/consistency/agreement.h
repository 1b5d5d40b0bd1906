/* Whether all servers, at all sites, say the same about something. */
#pragma once

#include "master/cases/zonemaster/soa.h"

enum { AGREEMENT_MAX_ARGS = 4 };

/* What one answer says: as the arguments of a tag, and as text that is equal where it is. */
struct statement {
    struct arg args[AGREEMENT_MAX_ARGS + 1];
    const char *text;
};

struct agreement {
    struct statement (*read)(struct judge *judge, const struct observation *seen);
    const struct tag *one;
    const struct tag *several; /* names the deviating answers, with `count` and `values` */
    const struct tag *each;    /* beside that, for each statement; or NULL */
};

void agreement_judge(struct judge *judge, const struct agreement *agreement,
                     struct observation_list answers);
