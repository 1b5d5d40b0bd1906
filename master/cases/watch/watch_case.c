#include "master/cases/watch/watch_case.h"

#include <string.h>

#include "common/alloc.h"
#include "master/codec/adapters.h"

json_t *watch_finding(const struct test_case *test, const struct tag *tag,
                      const struct observation_list *seen, const struct arg *args,
                      struct evidence *evidence)
{
    struct arena scratch = {0};
    const struct finding typed = finding_make(&scratch, test, tag, seen, args, evidence);
    json_t *finding = finding_json(NULL, &typed);
    arena_free(&scratch);
    return finding;
}

json_t *watch_case_json(const struct test_case *test, json_t *findings, bool skipped)
{
    enum outcome outcome = skipped ? OUTCOME_SKIPPED : OUTCOME_PASS;
    json_t *sorted = alloc_check(json_array());
    for (enum level level = LEVEL_ERROR; level >= LEVEL_INFO; level--) {
        for (size_t i = 0; i < json_array_size(findings); i++) {
            json_t *finding = json_array_get(findings, i);
            if (strcmp(json_string_value(json_object_get(finding, "level")), level_name(level)) ==
                0) {
                json_array_append(sorted, finding);
            }
        }
        if (level >= LEVEL_WARNING && outcome < OUTCOME_WARNING && json_array_size(sorted) > 0) {
            outcome = level == LEVEL_ERROR ? OUTCOME_FAIL : OUTCOME_WARNING;
        }
    }
    json_decref(findings);
    return alloc_check(json_pack("{s:s, s:s, s:s, s:s, s:o}", "id", test->id, "title", test->title,
                                 "group", group_name(test->group), "outcome", outcome_name(outcome),
                                 "findings", sorted));
}
