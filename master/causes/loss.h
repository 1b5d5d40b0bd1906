/* Tells a silence that has a cause from ordinary loss. */
#pragma once

#include "master/causes/analysis.h"

/* Of a silence. */
enum { LOSS_MAX_VARIANTS = 16 };

/* Takes back the symptoms of these diagnoses, which end with NULL, wherever the loss that the run
 * has elsewhere could well have made them. */
void loss_dismiss_symptoms(struct analysis *analysis, const struct diagnosis *const *silences);
/* Finds the questions that an address leaves unanswered at more nodes than that loss explains. */
void loss_find_dropped_queries(struct analysis *analysis);
