/* Symptoms in a key set as a whole: no DS leads to it, or it does not go with another site's. */
#pragma once

#include "master/causes/analysis.h"

#define LOAD_SIGNED "Make it load the current signed zone, as the other servers and sites do"

extern const struct diagnosis diagnosis_bad_signature;
extern const struct diagnosis diagnosis_split_keys;

/* `paths` are those whose answers have signatures. */
void examine_key_sets(struct analysis *analysis, const struct path_list *paths);
