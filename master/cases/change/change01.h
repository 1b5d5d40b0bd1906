#pragma once

#include "master/judge/case.h"

extern const struct test_case case_change01;

/* Whether it is one of the remarks that sum up a safe change. */
bool change01_is_summary(const struct tag *tag);
