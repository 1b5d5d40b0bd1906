/* The heat map: a row for each available node, grouped by region, and a column for each address.
 * In a large fleet nodes that see the same share a row, and the whole map folds beneath. */
#pragma once

#include "master/report/html/section.h"

void html_map(const struct html *html);
