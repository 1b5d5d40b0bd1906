/* WATCH02: the service levels. */
#pragma once

#include "master/cases/watch/service.h"

/* Its findings, as the JSON report has them. */
NEVER_NULL json_t *watch02_judge(const struct service *service, struct evidence *evidence);
