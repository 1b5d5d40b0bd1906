/* Tells a silence that has a cause from ordinary loss. */
#pragma once

#include "master/causes/scene.h"

/* Of a silence. */
enum { CHANCE_MAX_VARIANTS = 16 };

/* Takes back the symptoms of these diagnoses, which end with NULL, wherever the loss that the run
 * has elsewhere could well have made them. */
void chance_dismiss(struct scene *scene, const struct diagnosis *const *silences);
/* Finds the questions that an address leaves unanswered at more nodes than that loss explains. */
void chance_find_dropped(struct scene *scene);
