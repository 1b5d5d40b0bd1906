#include "master/report/text/causes.h"

#include "master/report/model/location.h"
#include "master/report/model/watch.h"
#include "master/report/model/wording.h"
#include "master/report/text/where.h"

enum {
    LABEL_COLUMN = 2,
    /* What is shown without --verbose. */
    MAX_SERVERS = 4,
    MAX_NODES = 12,
    TERSE_SERVERS = 1,
    TERSE_NODES = 4,
    TERSE_CASES = 2, /* of those to which it does less than its worst */
    MAX_WHOLE_CAUSES = 12,
};

static void put_summary(struct page *page, const struct report *report,
                        const struct report_cause *cause)
{
    page_put(page, page_ink(cause->grade),
             report->causes.count > 1 ? arena_format(report->arena, "Cause %zu", cause->number)
                                      : "Cause");
    page_wrap(page, PAGE_VALUE_COLUMN, INK_BOLD, cause->data->summary);
}

void text_cause(struct page *page, const struct report *report, const struct report_cause *cause,
                bool terse)
{
    const struct string_list servers = location_of_cause(report, cause);
    put_summary(page, report, cause);
    page_field(page, LABEL_COLUMN, INK_FAINT, "When", watch_cause_time(report, cause));
    text_where(page, LABEL_COLUMN, report->arena, &servers, terse ? TERSE_SERVERS : MAX_SERVERS);
    text_nodes(page, LABEL_COLUMN, report, &cause->data->place, terse ? TERSE_NODES : MAX_NODES);
    page_field(page, LABEL_COLUMN, INK_FAINT, "Fix", cause->data->fix);
    page_field(page, LABEL_COLUMN, INK_FAINT, "Who", wording_party(cause));
    text_example(page, LABEL_COLUMN, report, &cause->data->place, cause->data->example);
    for (enum grade grade = GRADE_FAIL; grade >= GRADE_WARNING; grade--) {
        const struct string_list *ids = &cause->cases_by_grade[grade];
        page_field(page, LABEL_COLUMN, INK_FAINT, wording_effect(grade),
                   page_list(page, report->arena, ids,
                             terse && grade < cause->grade ? TERSE_CASES : ids->count));
    }
    page_field(page, LABEL_COLUMN, INK_FAINT, "Waived", wording_waived(report->arena, cause));
}

void text_causes(struct page *page, const struct report *report, bool terse)
{
    const size_t whole = page_limit(page, report->causes.count, MAX_WHOLE_CAUSES);
    FOR_EACH (cause, report->causes) {
        if (cause->number <= whole) {
            text_cause(page, report, cause, terse);
            page_gap(page);
        } else {
            put_summary(page, report, cause);
        }
    }
    page_gap(page);
}
