#include "master/report/model/summary.h"

#include <string.h>

#include "common/buffer.h"
#include "master/report/model/caveats.h"
#include "master/report/model/wording.h"

enum { SUMMARY_KINDS = 2, SUMMARY_CASES = 3 };

static const char *kinds_of_causes(const struct report *report)
{
    struct string_list kinds = {0};
    FOR_EACH (cause, report->causes) {
        bool wanted = cause->data->kind != CAUSE_OTHER;
        FOR_EACH (kind, kinds) {
            wanted = wanted && strcmp(*kind, cause_kind_name(cause->data->kind)) != 0;
        }
        if (wanted) {
            *LIST_PUSH(report->arena, kinds) = cause_kind_name(cause->data->kind);
        }
    }
    return wording_list(report->arena, &kinds, SUMMARY_KINDS);
}

static const char *short_cause(const struct report *report)
{
    if (report->grade == GRADE_NOT_PERFORMED) {
        return report->stopped_by_clock ? "the master's clock" : "too few nodes";
    }
    const enum grade worst = report->cases.count > 0 ? report->cases.items[0].grade : GRADE_NONE;
    if (worst <= GRADE_PASS) {
        return "";
    }
    const struct string_list ids = wording_case_ids(report, worst);
    const char *kinds = kinds_of_causes(report);
    const size_t max = *kinds != '\0' ? 1 : SUMMARY_CASES;
    return arena_format(report->arena, "%s%s%s", kinds, *kinds != '\0' ? ": " : "",
                        report->quorum_failed ? "no quorum"
                                              : wording_list(report->arena, &ids, max));
}

static void keep_cautions(struct arena *arena, struct summary *summary, const struct report *report)
{
    const struct caveat_list caveats = caveats_on_verdict(report);
    FOR_EACH (caveat, caveats) {
        bool wanted = caveat->is_caution;
        FOR_EACH (caution, summary->cautions) {
            wanted = wanted && strcmp(*caution, caveat->text) != 0;
        }
        if (wanted) {
            *LIST_PUSH(arena, summary->cautions) = arena_string(arena, caveat->text);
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
        .first_cause = arena_string(
            arena, report->causes.count > 0 ? report->causes.items[0].data->summary : ""),
        .cause = arena_string(arena, short_cause(report)),
        .grade = report->grade,
        .available = report->available,
        .listed = report->listed,
    };
    keep_cautions(arena, summary, report);
    return row;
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
