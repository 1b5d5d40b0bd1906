/* Orders a report's cases, and joins their findings to the causes. */
#pragma once

#include "master/report/model/model.h"

/* Sets `cases`, `outcomes`, `causes` and `unexplained` from the report's result. */
void report_build_cases(struct report *report);
