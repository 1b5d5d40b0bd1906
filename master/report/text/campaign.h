/* The summary of a campaign, as text. */
#pragma once

#include "master/report/model/summary.h"
#include "master/report/text/page.h"

/* The tally, each distinct cause with its zones, and the zones of each verdict. */
void text_campaign(struct page *page, struct arena *arena, const struct summary *summary);
/* A cause's summary after a label, and then its zones, out of `total`, and its place. */
void text_shared_cause(struct page *page, struct arena *arena, enum ink ink, const char *label,
                       const struct shared_cause *cause, size_t total);
