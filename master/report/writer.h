/* What the formats have in common. Each renders the runs one at a time into a body, and then
 * writes what comes before and after it, such as an index. */
#pragma once

#include "common/buffer.h"
#include "master/report/model/summary.h"
#include "master/report/style.h"

struct report_writer {
    FILE *out;
    struct report_style style;
    bool campaign; /* of more than one run */
    size_t run_count;
    struct arena arena;
    struct buffer body;
    struct summary summary; /* its last row is the run that is being added */
    size_t tests, failures, errors;
};
