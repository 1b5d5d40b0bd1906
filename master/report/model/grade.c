#include "master/report/model/grade.h"

enum grade grade_of_verdict(enum verdict verdict)
{
    static const enum grade grades[VERDICT_COUNT] = {
        [VERDICT_PASS] = GRADE_PASS,
        [VERDICT_WARNING] = GRADE_WARNING,
        [VERDICT_REVIEW] = GRADE_REVIEW,
        [VERDICT_FAIL] = GRADE_FAIL,
        [VERDICT_NOT_PERFORMED] = GRADE_NOT_PERFORMED,
    };
    return grades[verdict];
}

enum grade grade_of_outcome(enum outcome outcome)
{
    static const enum grade grades[] = {
        [OUTCOME_SKIPPED] = GRADE_NONE,    [OUTCOME_PASS] = GRADE_PASS,
        [OUTCOME_WARNING] = GRADE_WARNING, [OUTCOME_REVIEW] = GRADE_REVIEW,
        [OUTCOME_FAIL] = GRADE_FAIL,
    };
    return grades[outcome];
}

enum grade grade_of_level(enum level level)
{
    return level >= LEVEL_ERROR ? GRADE_FAIL : level == LEVEL_WARNING ? GRADE_WARNING : GRADE_NONE;
}
