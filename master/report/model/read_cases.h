/* The cases and findings of the model, from the report's JSON. */
#pragma once

#include "master/report/model/model.h"

void report_read_cases(struct report *report);
