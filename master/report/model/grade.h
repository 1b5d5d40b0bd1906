/* Verdicts, outcomes and levels on one scale, mildest first. */
#pragma once

#include "master/judge/result.h"

enum grade {
    GRADE_NONE, /* skipped, or below WARNING */
    GRADE_PASS,
    GRADE_WARNING,
    GRADE_REVIEW,
    GRADE_FAIL,
    GRADE_NOT_PERFORMED,
    GRADE_COUNT,
};

enum grade grade_of_verdict(enum verdict verdict);
enum grade grade_of_outcome(enum outcome outcome);
enum grade grade_of_level(enum level level);
