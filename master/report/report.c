#include "master/report/report.h"

#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "master/report/model/caveats.h"
#include "master/report/model/wording.h"
#include "master/report/writer.h"

enum { SUMMARY_CASES = 3 };

struct report_writer *report_begin(FILE *out, const struct report_style *style, size_t run_count)
{
    struct report_writer *writer = alloc_array(1, sizeof(*writer));
    writer->out = out;
    writer->style = *style;
    writer->run_count = run_count;
    writer->campaign = run_count != 1;
    return writer;
}

static const char *short_cause(const struct outline *outline)
{
    if (outline->quorum_failed || outline->grade == GRADE_NOT_PERFORMED) {
        return outline->quorum_failed ? "no quorum" : "too few nodes";
    }
    const enum grade worst = outline->cases.count > 0 ? outline->cases.items[0].grade : GRADE_NONE;
    const struct string_list ids = phrase_case_ids(outline, worst);
    return worst > GRADE_PASS ? phrase_list(outline->arena, &ids, SUMMARY_CASES) : "";
}

static void keep_cautions(struct report_writer *writer, const struct outline *outline)
{
    const struct remark_list remarks = remarks_on_verdict(outline);
    FOR_EACH (remark, remarks) {
        bool wanted = strcmp(remark->label, "Caution") == 0;
        FOR_EACH (caution, writer->cautions) {
            wanted = wanted && strcmp(*caution, remark->text) != 0;
        }
        if (wanted) {
            *LIST_PUSH(&writer->arena, writer->cautions) =
                arena_string(&writer->arena, remark->text);
        }
    }
}

static struct summary_row *add_row(struct report_writer *writer, const struct outline *outline)
{
    struct arena *arena = &writer->arena;
    struct summary_row *row = LIST_PUSH(arena, writer->rows);
    *row = (struct summary_row){
        .run = outline->run,
        .zone = arena_string(arena, outline->zone),
        .verdict = arena_string(arena, outline->verdict),
        .digest = arena_string(arena, outline->digest),
        .cause = arena_string(arena, short_cause(outline)),
        .grade = outline->grade,
        .available = outline->available,
        .listed = outline->listed,
        .start = writer->body.size,
    };
    keep_cautions(writer, outline);
    return row;
}

void report_add(struct report_writer *writer, const json_t *report, struct evidence *evidence)
{
    if (writer->style.format == REPORT_JSON) {
        member_write_line(writer->out, report);
        return;
    }
    struct arena arena = {0};
    const struct outline *outline = outline_read(&arena, report);
    struct summary_row *row = add_row(writer, outline);
    if (writer->style.format == REPORT_TEXT) {
        text_report_add(writer, outline);
    } else if (writer->style.format == REPORT_HTML) {
        html_report_add(writer, outline, evidence);
    } else {
        junit_report_add(writer, outline);
    }
    row->end = writer->body.size;
    arena_free(&arena);
}

const size_t *report_row_order(struct report_writer *writer)
{
    size_t *order = arena_array(&writer->arena, writer->rows.count + 1, sizeof(*order));
    size_t count = 0;
    for (enum grade grade = GRADE_COUNT; grade-- > GRADE_NONE;) {
        for (size_t i = 0; i < writer->rows.count; i++) {
            if (writer->rows.items[i].grade == grade) {
                order[count++] = i;
            }
        }
    }
    return order;
}

const char *report_tally(struct report_writer *writer)
{
    size_t counts[GRADE_COUNT] = {0};
    const char *verdicts[GRADE_COUNT] = {0};
    FOR_EACH (row, writer->rows) {
        counts[row->grade]++;
        verdicts[row->grade] = row->verdict;
    }
    struct buffer text = {0};
    buffer_add_text(&text, phrase_count(&writer->arena, writer->rows.count, "zone"));
    const char *separator = ":";
    for (enum grade grade = GRADE_COUNT; grade-- > GRADE_NONE;) {
        if (counts[grade] > 0) {
            buffer_format(&text, "%s %zu %s", separator, counts[grade], verdicts[grade]);
            separator = ",";
        }
    }
    return buffer_finish(&text, &writer->arena);
}

void report_end(struct report_writer *writer)
{
    if (writer->style.format == REPORT_TEXT) {
        text_report_end(writer);
    } else if (writer->style.format == REPORT_HTML) {
        html_report_end(writer);
    } else if (writer->style.format == REPORT_JUNIT) {
        junit_report_end(writer);
    }
    buffer_free(&writer->body);
    arena_free(&writer->arena);
    free(writer);
}
