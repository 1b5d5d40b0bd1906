/* WATCH02: the service levels. */
#pragma once

#include "master/cases/watch/service.h"

struct finding_list watch02_judge(struct arena *arena, const struct service *service,
                                  struct evidence *evidence);
