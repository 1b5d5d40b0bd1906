#include "master/report/model/grade.h"

#include <string.h>

#include "common/compiler.h"

enum grade grade_of(const char *word)
{
    static const struct {
        const char *word;
        enum grade grade;
    } grades[] = {{"pass", GRADE_PASS},
                  {"warning", GRADE_WARNING},
                  {"WARNING", GRADE_WARNING},
                  {"review", GRADE_REVIEW},
                  {"fail", GRADE_FAIL},
                  {"ERROR", GRADE_FAIL},
                  {"not-performed", GRADE_NOT_PERFORMED}};
    for (size_t i = 0; i < COUNT_OF(grades); i++) {
        if (strcmp(word, grades[i].word) == 0) {
            return grades[i].grade;
        }
    }
    return GRADE_NONE;
}
