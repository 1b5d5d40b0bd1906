/* The evidence behind a finding: the response that showed it, beside a usual one. */
#pragma once

#include "master/report/html/section.h"

/* Nothing where the run has no such exchange. */
void html_responses(const struct html *html, const struct report_finding *finding);
