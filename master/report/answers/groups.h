/* The output of `ask`. */
#pragma once

#include <stdio.h>

#include "master/judge/answer_groups.h"
#include "master/report/style.h"

/* `zone` holds the name, and is NULL if that is not known. */
void groups_write(FILE *out, const struct report_style *style, const struct evidence *evidence,
                  const char *zone, const struct answer_groups *groups);
