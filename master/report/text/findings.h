/* Findings as text, for the text report and for JUnit's messages. */
#pragma once

#include "master/report/model/model.h"
#include "master/report/text/page.h"

void text_finding(struct page *page, const struct report *report,
                  const struct report_finding *finding);
/* The addresses and questions that cost the quorum. */
void text_loss(struct page *page, const struct report *report);
/* Each case that has findings to show, with them. */
void text_findings(struct page *page, const struct report *report);
