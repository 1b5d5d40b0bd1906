#include "master/judge/case.h"

const char *level_name(enum level level)
{
    return level_severity(level < LEVEL_INFO    ? LEVEL_INFO
                          : level > LEVEL_ERROR ? LEVEL_ERROR
                                                : level);
}

const char *level_severity(enum level level)
{
    static const char *const names[] = {"DEBUG", "INFO", "NOTICE", "WARNING", "ERROR", "CRITICAL"};
    return names[level];
}

const char *outcome_name(enum outcome outcome)
{
    static const char *const names[] = {"skipped", "pass", "warning", "review", "fail"};
    return names[outcome];
}

const char *group_name(enum case_group group)
{
    static const char *const names[GROUP_COUNT] = {"pdt",        "dnssec", "resolver", "rst",
                                                   "zonemaster", "watch",  "content",  "change"};
    return names[group];
}

bool case_list_has_group(const struct case_list *cases, enum case_group group)
{
    FOR_EACH (test, *cases) {
        if ((*test)->group == group) {
            return true;
        }
    }
    return false;
}

bool case_applies(const struct test_case *test, const struct evidence *evidence)
{
    return test->judges_undelegated || evidence->delegation.ancestors == NULL ||
           evidence->delegation.nameservers.count > 0;
}

bool case_is_in_suite(const struct test_case *test, enum suite suite)
{
    if (suite == SUITE_ZONE && (case_is_zonemasters(test) || test->group == GROUP_RESOLVER)) {
        return true;
    }
    return (test->suites & IN_SUITE(suite)) != 0;
}

bool case_is_zonemasters(const struct test_case *test)
{
    return test->group == GROUP_DNSSEC || test->group == GROUP_ZONEMASTER;
}

bool case_list_has(const struct case_list *cases, const struct test_case *test)
{
    FOR_EACH (each, *cases) {
        if (*each == test) {
            return true;
        }
    }
    return false;
}
