/* The heat map: a row for each available node, grouped by region, and a column for each address. */
#pragma once

#include "master/report/html/section.h"

/* A `narrow` one is not split into panels. */
void html_map(const struct html *html, bool narrow);
