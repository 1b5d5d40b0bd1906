/* The causes of a planned change that is unsafe. */
#pragma once

#include "master/judge/result.h"

/* Whether these functions, and not a fault of a server, explain the finding. */
bool change_explains(const struct finding *finding);
/* Call it first. All the mixes that do not validate are one cause, whose fix is the steps. */
void change_explain_mixes(struct result *result);
/* Call it last. Whatever else is wrong with the proposed servers makes the change unsafe too. */
void change_explain_rest(struct result *result);
