#include "master/report/model/build_cases.h"

#include <string.h>

#include "common/buffer.h"
#include "common/map.h"
#include "master/judge/review.h"
#include "master/judge/verdict.h"

static struct report_case describe_case(struct report *report, const struct case_result *data)
{
    struct report_case test = {data->id, data->title, outcome_name(data->outcome),
                               .grade = grade_of_outcome(data->outcome),
                               .final_grade =
                                   grade_of_outcome(review_outcome(data, &report->reviews))};
    FOR_EACH (finding, data->findings) {
        *LIST_PUSH(report->arena, test.findings) = (struct report_finding){
            .data = finding,
            .case_id = data->id,
            .grade = grade_of_level(finding->level),
            .advice = finding->advice,
            .is_waived = review_waiver(&report->reviews, finding) != NULL,
        };
    }
    return test;
}

/* A case that fails only with the quorum comes after those that have errors of their own. */
static size_t rank(const struct case_result *test)
{
    bool own_error = false;
    FOR_EACH (finding, test->findings) {
        own_error |= finding->level >= LEVEL_ERROR && finding->tag != &tag_quorum_not_met;
    }
    return 2 * (size_t)grade_of_outcome(test->outcome) + own_error;
}

static void attach_findings(struct report *report, struct report_cause *cause)
{
    FOR_EACH (test, report->cases) {
        FOR_EACH (finding, test->findings) {
            if (finding->data->cause != cause->data) {
                continue;
            }
            finding->cause = cause->number;
            cause->is_waived =
                finding->is_waived && (cause->is_waived || cause->findings.count == 0);
            *LIST_PUSH(report->arena, cause->findings) = finding;
            if (finding->advice != NULL && strcmp(finding->advice, cause->data->fix) == 0) {
                finding->advice = NULL;
            }
        }
    }
}

/* A cause may only warn in a case that another cause fails. */
static enum grade grade_in_case(const struct report *report, const struct report_cause *cause,
                                const char *id)
{
    enum grade outcome = GRADE_FAIL;
    FOR_EACH (result, report->cases) {
        outcome = strcmp(result->id, id) == 0 ? result->grade : outcome;
    }
    bool warns = false;
    FOR_EACH (finding, cause->findings) {
        if (strcmp((*finding)->case_id, id) == 0) {
            if ((*finding)->grade == GRADE_FAIL) {
                return GRADE_FAIL;
            }
            warns = true;
        }
    }
    if (outcome == GRADE_REVIEW) {
        return GRADE_REVIEW;
    }
    return outcome == GRADE_FAIL && !warns ? GRADE_FAIL : GRADE_WARNING;
}

/* A cause that fails some cases does not list those in which it only warns. */
static void add_warned_cases(struct arena *arena, struct report_cause *cause)
{
    FOR_EACH (finding, cause->findings) {
        bool wanted = (*finding)->grade == GRADE_WARNING;
        FOR_EACH (id, cause->cases) {
            wanted = wanted && strcmp(*id, (*finding)->case_id) != 0;
        }
        if (wanted) {
            *LIST_PUSH(arena, cause->cases) = (*finding)->case_id;
        }
    }
}

static void grade_cause(const struct report *report, struct report_cause *cause)
{
    cause->grade = cause->cases.count > 0 ? GRADE_WARNING : GRADE_FAIL;
    FOR_EACH (id, cause->cases) {
        const enum grade grade = grade_in_case(report, cause, *id);
        *LIST_PUSH(report->arena, cause->cases_by_grade[grade]) = *id;
        cause->grade = grade > cause->grade ? grade : cause->grade;
    }
}

/* One fault can raise the same finding in many cases. */
static bool is_first_of_its_kind(struct arena *arena, struct map *seen,
                                 const struct report_finding *finding)
{
    struct buffer key = {0};
    buffer_add_text(&key, finding->data->message);
    FOR_EACH (server, finding->data->place.servers) {
        buffer_format(&key, "\n%s", (*server)->label);
    }
    FOR_EACH (node, finding->data->place.nodes) {
        buffer_format(&key, "\n\n%s", *node);
    }
    buffer_add_u8(&key, (uint8_t)finding->grade);
    struct map_entry *slot = map_put(arena, seen, key.data, key.size);
    buffer_free(&key);
    const bool first = slot->value == NULL;
    slot->value = slot;
    return first;
}

static struct report_findings *list_of_tag(struct report *report,
                                           const struct report_finding *finding)
{
    FOR_EACH (alike, report->unexplained) {
        if (strcmp(alike->items[0]->data->name, finding->data->name) == 0) {
            return alike;
        }
    }
    return LIST_PUSH(report->arena, report->unexplained);
}

static void list_unexplained(struct report *report, enum grade grade)
{
    struct map seen = {0};
    FOR_EACH (result, report->cases) {
        FOR_EACH (finding, result->findings) {
            if (finding->cause == 0 && finding->grade == grade &&
                is_first_of_its_kind(report->arena, &seen, finding)) {
                struct report_findings *alike = list_of_tag(report, finding);
                *LIST_PUSH(report->arena, *alike) = finding;
            }
        }
    }
}

void report_build_cases(struct report *report)
{
    struct arena *arena = report->arena;
    for (size_t wanted = 2 * (size_t)GRADE_COUNT; wanted-- > 0;) {
        FOR_EACH (test, report->result->cases) {
            if (rank(test) == wanted) {
                *LIST_PUSH(arena, report->cases) = describe_case(report, test);
                report->outcomes[grade_of_outcome(test->outcome)]++;
            }
        }
    }
    FOR_EACH (data, report->result->causes) {
        struct report_cause cause = {.data = *data, .number = report->causes.count + 1};
        FOR_EACH (id, (*data)->cases) {
            *LIST_PUSH(arena, cause.cases) = *id;
        }
        attach_findings(report, &cause);
        add_warned_cases(arena, &cause);
        strings_sort(&cause.cases);
        grade_cause(report, &cause);
        *LIST_PUSH(arena, report->causes) = cause;
    }
    list_unexplained(report, GRADE_FAIL);
    list_unexplained(report, GRADE_WARNING);
}
