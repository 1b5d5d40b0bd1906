/* The JSON report of docs/report.schema.json. */
#pragma once

#include <stdio.h>

#include "master/report/model/model.h"

/* As one line. */
void json_report_write(FILE *out, const struct report *report);
