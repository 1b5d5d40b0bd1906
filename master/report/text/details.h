/* What only --verbose shows of the measurement: the delegation, the instances and each node. */
#pragma once

#include "master/report/model/model.h"
#include "master/report/text/page.h"

void text_details(struct page *page, const struct report *report);
