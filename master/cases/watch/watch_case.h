/* The cases that only a watch judges. They read what many rounds have shown, so they have no
 * `judge` of their own. */
#pragma once

#include "master/judge/finding.h"

extern const struct test_case case_watch01, case_watch02, case_watch03, case_zsk_rollover,
    case_ksk_rollover, case_algorithm_rollover;

/* A stored period has whole seconds. So has one that was just judged, or their reports would
 * differ. */
static inline int64_t period_time(int64_t time_ms)
{
    return time_ms - time_ms % 1000;
}
