/* What a report needs of CHAIN01. */
#pragma once

#include "master/judge/case.h"

extern const struct test_case case_chain01;

/* Whether the tag says how far the chain reaches, without faulting it. */
bool chain01_is_summary(const struct tag *tag);
