/* Findings as text, for the text report and for JUnit's messages. */
#pragma once

#include "master/report/model/model.h"
#include "master/report/text/page.h"

void text_finding(struct page *page, const struct report *report,
                  const struct report_finding *finding);
/* Each case that has findings, with all of them. */
void text_findings(struct page *page, const struct report *report);
/* The findings that no cause explains, in brief: `max` of them, and `advised` with what to do. */
void text_unexplained(struct page *page, const struct report *report, size_t max, bool advised);
/* The addresses and questions that cost the quorum. */
void text_loss(struct page *page, const struct report *report);
