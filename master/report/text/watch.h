/* A watch as text. */
#pragma once

#include "master/report/model/watch.h"
#include "master/report/text/page.h"

/* One line, however long. `zone` may be NULL. */
void watch_text_event(struct page *page, const struct event *event, const char *zone);
/* Each of these writes nothing for a run that is no watch. */
void watch_text_events(struct page *page, const struct report *report);
void watch_text_facts(struct page *page, const struct report *report);
