#include "master/cli/exit_code.h"

#include <string.h>

#include "master/judge/verdict.h"
#include "master/report/model/json_fields.h"

enum exit_code exit_code_of_report(const json_t *report)
{
    const char *verdict = field_text(report, "verdict");
    if (strcmp(verdict, outcome_name(OUTCOME_PASS)) == 0 ||
        strcmp(verdict, outcome_name(OUTCOME_WARNING)) == 0) {
        return EXIT_PASS;
    }
    if (strcmp(verdict, outcome_name(OUTCOME_REVIEW)) == 0) {
        return EXIT_REVIEW;
    }
    return strcmp(verdict, verdict_name(VERDICT_NOT_PERFORMED)) == 0 ? EXIT_NOT_PERFORMED
                                                                     : EXIT_FAIL;
}

enum exit_code exit_code_worse(enum exit_code a, enum exit_code b)
{
    static const int gravity[] = {[EXIT_PASS] = 0,
                                  [EXIT_REVIEW] = 1,
                                  [EXIT_FAIL] = 2,
                                  [EXIT_NOT_PERFORMED] = 3,
                                  [EXIT_ERROR] = 4};
    return gravity[a] > gravity[b] ? a : b;
}
