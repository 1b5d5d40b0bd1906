/* Findings, and the terms that they share with causes. */
#pragma once

#include "master/report/html/section.h"

/* Terms of a description list. `lines` are those of location.h. */
void html_where(const struct html *html, const struct place *where,
                const struct string_list *lines);
void html_example(const struct html *html, const struct place *where,
                  const struct example *example);

/* Whole where they are WARNING or ERROR and there is room; otherwise a line each. */
void html_findings(const struct html *html, const struct report_findings *findings);
