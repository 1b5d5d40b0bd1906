/* The causes of the model, each with the findings that it explains. */
#pragma once

#include "master/report/model/model.h"

/* After the cases. A report may have causes and no cases. */
void report_read_causes(struct report *report);
