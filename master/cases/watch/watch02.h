/* WATCH02: the service levels. */
#pragma once

#include "master/cases/watch/service.h"

/* Whether a finding of watch02_judge is mostly for tests that got no valid answer. */
bool watch02_is_of_unanswered_tests(const struct finding *finding);
/* `missed_share` of the watch's time was in gaps. */
struct finding_list watch02_judge(struct arena *arena, const struct service *service,
                                  double missed_share, struct evidence *evidence);
/* Whether the finding is about the service as a whole being down. */
bool watch02_is_outage(const struct finding *finding);
