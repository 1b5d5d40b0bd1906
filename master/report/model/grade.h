/* Verdicts, outcomes and levels on one scale, mildest first. */
#pragma once

enum grade {
    GRADE_NONE, /* skipped, INFO, NOTICE, or a word that we do not know */
    GRADE_PASS,
    GRADE_WARNING,
    GRADE_REVIEW,
    GRADE_FAIL,
    GRADE_NOT_PERFORMED,
    GRADE_COUNT,
};

enum grade grade_of(const char *word);
