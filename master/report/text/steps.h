#pragma once

#include "master/report/model/model.h"
#include "master/report/text/page.h"

/* Nothing unless the run is of a planned change. */
void text_steps(struct page *page, const struct report *report);
