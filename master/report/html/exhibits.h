/* The evidence behind the findings: the response that showed each, beside a usual one. */
#pragma once

#include "master/report/html/section.h"

/* Adds the exchange that shows a finding to `exhibits`. False where there is none. */
bool html_add_exhibit(struct html *html, const struct report_finding *finding);
void html_exhibits(struct html *html);
