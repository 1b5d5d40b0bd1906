/* The cases that only a watch judges. They read what many rounds have shown, so they have no
 * `judge` of their own. */
#pragma once

#include <jansson.h>

#include "master/judge/finding.h"

extern const struct test_case case_watch01, case_watch02, case_zsk_rollover, case_ksk_rollover,
    case_algorithm_rollover;

/* One finding, as the JSON report has it. `seen` may be NULL. */
NEVER_NULL json_t *watch_finding(const struct test_case *test, const struct tag *tag,
                                 const struct observation_list *seen, const struct arg *args,
                                 struct evidence *evidence);
/* One of the report's `cases`. It takes the findings, and puts the worst first. */
NEVER_NULL json_t *watch_case_json(const struct test_case *test, json_t *findings, bool skipped);
