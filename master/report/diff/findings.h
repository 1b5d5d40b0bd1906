/* Findings that are gone, are new, or now show at other servers or nodes. */
#pragma once

#include "master/report/diff/changes.h"

struct changes diff_findings(const struct report *before, const struct report *after, bool noise);
