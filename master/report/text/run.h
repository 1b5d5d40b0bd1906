/* One run as text: the verdict, then its causes, then the facts of the measurement. */
#pragma once

#include "master/report/model/caveats.h"
#include "master/report/model/model.h"
#include "master/report/text/page.h"

void text_run(struct page *page, const struct report *report);
void text_caveats(struct page *page, const struct report *report,
                  const struct caveat_list *caveats);
