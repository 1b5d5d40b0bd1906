/* From a result and its evidence to the model that every format reads. */
#pragma once

#include "master/report/model/model.h"

/* Finds a run's causes first, and adds them to the result. The report lives in the result's arena,
 * and borrows from `stored`. `replay` is NULL for the stored result itself. */
NEVER_NULL struct report *report_build(const struct finished_run *stored, struct result *result,
                                       const struct report_replay *replay);
