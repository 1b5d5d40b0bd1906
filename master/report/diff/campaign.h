/* What changed in many zones, as one text. */
#pragma once

#include <stdio.h>

#include "master/report/diff/changes.h"
#include "master/report/model/shared_causes.h"
#include "master/report/style.h"

struct campaign_diff {
    struct arena arena;
    size_t count;
    struct string_list verdicts[VERDICT_COUNT][VERDICT_COUNT]; /* the zones, by before and after */
    struct shared_causes changed[CHANGE_GONE + 1];
    struct shared_causes staying;
    struct string_list
        otherwise; /* the zones that changed, but in no cause and not in the verdict */
};

/* Keeps nothing of the diff. */
void campaign_diff_add(struct campaign_diff *all, const struct diff *diff);
void campaign_diff_write(FILE *out, const struct report_style *style, struct campaign_diff *all);
