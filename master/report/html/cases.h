/* The cases and their findings. */
#pragma once

#include "master/report/html/section.h"

void html_cases(struct html *html);
/* The terms of a description list that say where a finding shows. */
void html_places(const struct html *html, const struct report_finding *finding);
