/* Where a finding or a cause shows, from its JSON. */
#pragma once

#include "master/report/model/model.h"

struct report_extent report_read_extent(struct arena *arena, const json_t *json);
/* `json` is its `example`. */
struct report_example report_read_example(struct arena *arena, const json_t *json);
