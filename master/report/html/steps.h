#pragma once

#include "master/report/html/section.h"

/* Nothing unless the run is of a planned change. */
void html_steps(const struct html *html);
