/* Answers that changed. The answers to a query are broken into facts, one a line. A fact has
 * changed where it went between being seen by none, some and all of the nodes. */
#pragma once

#include <jansson.h>

#include "master/evidence/evidence.h"

NEVER_NULL json_t *diff_answers(struct evidence *before, struct evidence *after, bool noise);
