#include "master/report/model/read_causes.h"

#include <string.h>

#include "common/buffer.h"
#include "common/map.h"
#include "master/report/model/read_extent.h"

static struct report_cause read_cause(struct arena *arena, const json_t *json, size_t number)
{
    return (struct report_cause){
        .number = number,
        .kind = field_text(json, "kind"),
        .party = field_text(json, "party"),
        .summary = field_text(json, "summary"),
        .fix = field_text(json, "fix"),
        .where = report_read_extent(arena, json),
        .example = report_read_example(arena, json_object_get(json, "example")),
        .cases = field_texts(arena, json, "cases"),
    };
}

static void attach_findings(struct report *report)
{
    FOR_EACH (result, report->cases) {
        FOR_EACH (finding, result->findings) {
            finding->cause = finding->cause <= report->causes.count ? finding->cause : 0;
            if (finding->cause == 0) {
                continue;
            }
            struct report_cause *cause = &report->causes.items[finding->cause - 1];
            *LIST_PUSH(report->arena, cause->findings) = finding;
            if (strcmp(finding->advice, cause->fix) == 0) {
                finding->advice = ""; /* Every output has it once, with the cause. */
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

/* The JSON of a cause that fails some cases leaves out those in which it only warns. */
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
    buffer_add_text(&key, finding->message);
    FOR_EACH (server, finding->where.servers) {
        buffer_format(&key, "\n%s", *server);
    }
    FOR_EACH (node, finding->where.nodes) {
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
        if (strcmp(alike->items[0]->tag, finding->tag) == 0) {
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

void report_read_causes(struct report *report)
{
    const struct value_list values = field_objects(report->arena, report->json, "causes");
    for (size_t i = 0; i < values.count; i++) {
        *LIST_PUSH(report->arena, report->causes) =
            read_cause(report->arena, values.items[i], i + 1);
    }
    attach_findings(report);
    FOR_EACH (cause, report->causes) {
        add_warned_cases(report->arena, cause);
        strings_sort(&cause->cases);
        grade_cause(report, cause);
    }
    list_unexplained(report, GRADE_FAIL);
    list_unexplained(report, GRADE_WARNING);
}
