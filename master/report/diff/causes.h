/* Causes that are new, are gone, or now show at more or fewer servers or nodes. */
#pragma once

#include "master/report/diff/changes.h"

struct changes diff_causes(const struct report *before, const struct report *after);
