/* Answers that changed. The answers to a query are broken into facts, one a line. A fact has
 * changed where it went between being seen by none, some and all of the nodes. */
#pragma once

#include "master/report/diff/changes.h"

struct answer_changes diff_answers(struct arena *arena, struct evidence *before,
                                   struct evidence *after, bool noise);
