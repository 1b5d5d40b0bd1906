/* One run as text: the verdict, then its causes, then the facts of the measurement. */
#pragma once

#include "master/report/model/caveats.h"
#include "master/report/text/page.h"

void text_run(struct page *page, const struct outline *outline);
void text_remarks(struct page *page, const struct outline *outline,
                  const struct remark_list *remarks);
