#include "master/report/model/summary.h"

#include <string.h>

#include "common/buffer.h"
#include "master/report/model/caveats.h"
#include "master/report/model/wording.h"

static void add_remarks(struct arena *arena, struct summary *summary, const struct report *report)
{
    const struct caveat_list caveats = caveats_on_verdict(report);
    FOR_EACH (caveat, caveats) {
        /* Those without a label are the details of the one before. */
        if (*caveat->label == '\0') {
            continue;
        }
        const char *key = arena_format(report->arena, "%s\n%s", caveat->label, caveat->text);
        struct map_entry *slot = map_put(arena, &summary->remarks_by_text, key, strlen(key));
        if (slot->value == NULL) {
            const struct summary_remark remark = {caveat->label, arena_string(arena, caveat->text),
                                                  .grade = caveat->grade};
            slot->value = arena_copy(arena, &remark, sizeof(remark));
            *LIST_PUSH(arena, summary->remarks) = slot->value;
        }
        struct summary_remark *remark = slot->value;
        *LIST_PUSH(arena, remark->zones) = summary->rows.items[summary->rows.count - 1].zone;
    }
}

bool summary_is_open(const struct report *report, const struct report_cause *cause)
{
    bool is_accepted = cause->grade == GRADE_REVIEW;
    FOR_EACH (test, report->cases) {
        is_accepted &= test->grade != GRADE_REVIEW || test->final_grade < GRADE_REVIEW;
    }
    return !cause->is_waived && !is_accepted;
}

static void add_causes(struct arena *arena, struct summary *summary, const struct report *report)
{
    const size_t row = summary->rows.count - 1;
    if (report->grade == GRADE_NOT_PERFORMED) {
        shared_causes_add_not_performed(arena, &summary->causes, row, report);
    }
    FOR_EACH (cause, report->causes) {
        if (summary_is_open(report, cause)) {
            shared_causes_add(arena, &summary->causes, row, report, cause->data);
        }
    }
    FOR_EACH (alike, report->unexplained) {
        if (!alike->items[0]->is_waived) {
            shared_causes_add_finding(
                arena, alike->items[0]->grade == GRADE_FAIL ? &summary->causes : &summary->warnings,
                row, report, alike->items[0]);
        }
    }
}

struct summary_row *summary_add(struct arena *arena, struct summary *summary,
                                const struct report *report)
{
    struct summary_row *row = LIST_PUSH(arena, summary->rows);
    *row = (struct summary_row){
        .run = report->run,
        .zone = arena_string(arena, report->zone),
        .verdict = arena_string(arena, report->verdict),
        .digest = arena_string(arena, report->covering_digest),
        .grade = report->grade,
        .available = report->available,
        .listed = report->listed,
    };
    add_remarks(arena, summary, report);
    add_causes(arena, summary, report);
    return row;
}

void summary_finish(struct summary *summary)
{
    shared_causes_sort(&summary->causes);
    shared_causes_sort(&summary->warnings);
}

const char *summary_remark_text(struct arena *arena, const struct summary *summary,
                                const struct summary_remark *remark, size_t max_zones)
{
    return remark->zones.count == summary->rows.count
               ? remark->text
               : arena_format(arena, "in %s: %s", wording_list(arena, &remark->zones, max_zones),
                              remark->text);
}

const size_t *summary_order(struct arena *arena, const struct summary *summary)
{
    size_t *order = arena_array(arena, summary->rows.count + 1, sizeof(*order));
    size_t count = 0;
    for (enum grade grade = GRADE_COUNT; grade-- > GRADE_NONE;) {
        for (size_t i = 0; i < summary->rows.count; i++) {
            if (summary->rows.items[i].grade == grade) {
                order[count++] = i;
            }
        }
    }
    return order;
}

const char *summary_tally(struct arena *arena, const struct summary *summary)
{
    size_t counts[GRADE_COUNT] = {0};
    const char *verdicts[GRADE_COUNT] = {0};
    FOR_EACH (row, summary->rows) {
        counts[row->grade]++;
        verdicts[row->grade] = row->verdict;
    }
    struct buffer text = {0};
    buffer_add_text(&text, wording_count(arena, summary->rows.count, "zone"));
    const char *separator = ":";
    for (enum grade grade = GRADE_COUNT; grade-- > GRADE_NONE;) {
        if (counts[grade] > 0) {
            buffer_format(&text, "%s %zu %s", separator, counts[grade], verdicts[grade]);
            separator = ",";
        }
    }
    return buffer_finish(&text, arena);
}
