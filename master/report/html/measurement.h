/* The sections about the measurement: criteria, nodes, and the run's details. */
#pragma once

#include "master/report/html/section.h"

void html_criteria(const struct html *html, bool whole);
void html_nodes(const struct html *html);
void html_run_details(const struct html *html);
/* Nothing unless a whole zone was judged. */
void html_whole_zone(const struct html *html);
