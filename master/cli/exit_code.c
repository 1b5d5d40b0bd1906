#include "master/cli/exit_code.h"

enum exit_code exit_code_of_verdict(enum verdict verdict)
{
    static const enum exit_code codes[VERDICT_COUNT] = {
        [VERDICT_PASS] = EXIT_PASS,
        [VERDICT_WARNING] = EXIT_PASS,
        [VERDICT_REVIEW] = EXIT_REVIEW,
        [VERDICT_FAIL] = EXIT_FAIL,
        [VERDICT_NOT_PERFORMED] = EXIT_NOT_PERFORMED,
    };
    return codes[verdict];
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
