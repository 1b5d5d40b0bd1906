/* The stored responses of a run, as dig prints them or as JSON Lines. */
#pragma once

#include <stdio.h>

#include "master/report/answers/selection.h"
#include "master/report/style.h"

void answers_write(FILE *out, const struct report_style *style, struct evidence *evidence,
                   const struct answer_selection *selection);
