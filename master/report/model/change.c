#include "master/report/model/change.h"

#include "master/cases/change/change01.h"

const char *change_summary(const struct report *report)
{
    const struct case_result *test = result_case(report->result, case_change01.id);
    struct string_list remarks = {0};
    for (size_t i = 0; test != NULL && i < test->findings.count; i++) {
        const struct finding *finding = &test->findings.items[i];
        if (change01_is_summary(finding->tag)) {
            *LIST_PUSH(report->arena, remarks) = finding->message;
        }
    }
    return strings_join(report->arena, &remarks, " ");
}

const char *change_actor(const struct change_step *step)
{
    static const char *const actors[ACTOR_COUNT] = {
        [ACTOR_DELEGATION] = "whoever submits the delegation",
        [ACTOR_LIVE_OPERATOR] = "the operator of the live servers",
        [ACTOR_PROPOSED_OPERATOR] = "the operator of the proposed servers",
    };
    return actors[step->who];
}

const char *change_wait(const struct report *report, const struct change_step *step)
{
    return step->wait_s > 0 ? step_wait_text(report->arena, step->wait_s) : "";
}
