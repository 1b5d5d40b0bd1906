/* The differences between two runs, as text or JSON. */
#pragma once

#include <stdio.h>

#include "master/report/diff/changes.h"
#include "master/report/style.h"

void diff_write(FILE *out, const struct report_style *style, const struct diff *diff);
