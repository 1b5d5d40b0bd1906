/* The head of a run: its verdict, and what qualifies that. */
#pragma once

#include "master/report/html/section.h"
#include "master/report/model/caveats.h"

void html_verdict(const struct html *html);
/* `max` bounds both the caveats and the nodes of each. */
void html_caveats(const struct html *html, const struct caveat_list *caveats, size_t max);
