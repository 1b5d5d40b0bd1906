/* Where a replay's result differs from the stored one. */
#pragma once

#include <jansson.h>

#include "common/compiler.h"

/* An array of sentences. Wording is not compared: a later version may say the same thing better. */
NEVER_NULL json_t *differences_between(const json_t *stored, const json_t *replayed);
