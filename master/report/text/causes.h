/* Causes as text. */
#pragma once

#include "master/report/model/model.h"
#include "master/report/text/page.h"

/* Its place, its fix, one dig command and its cases. `terse` cuts the place shorter. */
void text_cause(struct page *page, const struct report *report, const struct report_cause *cause,
                bool terse);
void text_causes(struct page *page, const struct report *report, bool terse);
