/* Findings as text, for the text report and for JUnit's messages. */
#pragma once

#include "master/report/page.h"

/* `whole` adds what was expected and seen, the advice and the command. */
void text_finding(struct page *page, const struct outline *outline,
                  const struct outline_finding *finding, bool whole);
/* The addresses and questions that cost the quorum. */
void text_loss(struct page *page, const struct outline *outline);
/* Each case that has findings to show, with them. */
void text_findings(struct page *page, const struct outline *outline);
