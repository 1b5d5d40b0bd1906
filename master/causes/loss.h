/* Tells a silence that has a cause from ordinary loss. */
#pragma once

#include "master/causes/analysis.h"

/* The most variants that a symptom of silence can have. */
enum { LOSS_MAX_VARIANTS = 16 };

/* Removes the symptoms of these diagnoses wherever ordinary loss, at the rate of the rest of the
 * run, could have caused them. `silences` ends with NULL. */
void loss_dismiss_symptoms(struct analysis *analysis, const struct diagnosis *const *silences);
/* Adds a symptom for each question that an address leaves unanswered at more nodes than ordinary
 * loss explains. */
void loss_find_dropped_queries(struct analysis *analysis);
