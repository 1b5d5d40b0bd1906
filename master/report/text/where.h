/* The fields that say where a finding or a cause shows, and how to see it. Labels are at `column`.
 */
#pragma once

#include "master/report/model/model.h"
#include "master/report/text/page.h"

/* `lines` are those of location.h. Without --verbose, `max` of them are shown. */
void text_where(struct page *page, size_t column, struct arena *arena,
                const struct string_list *lines, size_t max);
void text_nodes(struct page *page, size_t column, const struct report *report,
                const struct place *where, size_t max);
void text_example(struct page *page, size_t column, const struct report *report,
                  const struct place *where, const struct example *example);
