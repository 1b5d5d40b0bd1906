#include "master/judge/case.h"

const char *level_name(enum level level)
{
    static const char *const names[] = {"INFO", "NOTICE", "WARNING", "ERROR"};
    return names[level];
}

const char *outcome_name(enum outcome outcome)
{
    static const char *const names[] = {"skipped", "pass", "warning", "review", "fail"};
    return names[outcome];
}

const char *group_name(enum case_group group)
{
    static const char *const names[GROUP_COUNT] = {"pdt", "dnssec", "rst"};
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
