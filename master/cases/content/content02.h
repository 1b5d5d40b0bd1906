/* CONTENT02 holds the sites against a whole zone. A run has it exactly when it has an excerpt. Its
 * `plan` asks only for the SOA: campaign/sweep.h shares out the rest. */
#pragma once

#include "master/judge/case.h"

extern const struct test_case case_content02;
