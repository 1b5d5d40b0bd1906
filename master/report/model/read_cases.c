#include "master/report/model/read_cases.h"

#include <string.h>

#include "master/report/model/read_extent.h"

static struct report_finding read_finding(struct arena *arena, const json_t *json,
                                          const char *case_id)
{
    const json_t *cause = json_object_get(json, "cause");
    const bool explained = json_is_integer(cause) && json_integer_value(cause) >= 0;
    return (struct report_finding){
        .case_id = case_id,
        .tag = field_text(json, "tag"),
        .level = field_text(json, "level"),
        .message = field_text(json, "message"),
        .expected = field_text(json, "expected"),
        .seen = field_text(json, "seen"),
        .advice = field_text(json, "advice"),
        .code = field_text(json, "code"),
        .severity = field_text(json, "severity"),
        .grade = grade_of(field_text(json, "level")),
        .where = report_read_extent(arena, json),
        .example = report_read_example(arena, json_object_get(json, "example")),
        .cause = explained ? field_count(json, "cause") + 1 : 0,
        .about_quorum = strstr(field_text(json, "tag"), "QUORUM") != NULL,
    };
}

static struct report_case read_case(struct arena *arena, const json_t *json)
{
    struct report_case result = {
        .id = field_text(json, "id"),
        .title = field_text(json, "title"),
        .outcome = field_text(json, "outcome"),
        .grade = grade_of(field_text(json, "outcome")),
    };
    const struct value_list findings = field_objects(arena, json, "findings");
    FOR_EACH (finding, findings) {
        *LIST_PUSH(arena, result.findings) = read_finding(arena, *finding, result.id);
    }
    return result;
}

/* A case that fails only with the quorum comes after those that have errors of their own. */
static size_t gravity(const struct report_case *result)
{
    bool own_error = false;
    FOR_EACH (finding, result->findings) {
        own_error = own_error || (finding->grade == GRADE_FAIL && !finding->about_quorum);
    }
    return 2 * (size_t)result->grade + own_error;
}

void report_read_cases(struct report *report)
{
    struct arena *arena = report->arena;
    const struct value_list values = field_objects(arena, report->json, "cases");
    struct report_case *cases = arena_array(arena, values.count, sizeof(*cases));
    for (size_t i = 0; i < values.count; i++) {
        cases[i] = read_case(arena, values.items[i]);
        report->outcomes[cases[i].grade]++;
    }
    for (size_t wanted = 2 * (size_t)GRADE_COUNT; wanted-- > 0;) {
        for (size_t i = 0; i < values.count; i++) {
            if (gravity(&cases[i]) == wanted) {
                *LIST_PUSH(arena, report->cases) = cases[i];
            }
        }
    }
}
