#include "master/report/report.h"

#include <stdlib.h>

#include "common/alloc.h"
#include "master/report/html/html.h"
#include "master/report/json/json.h"
#include "master/report/junit/junit.h"
#include "master/report/text/text.h"

struct report_writer *report_begin(FILE *out, const struct report_style *style, size_t run_count)
{
    struct report_writer *writer = alloc_array(1, sizeof(*writer));
    writer->out = out;
    writer->style = *style;
    writer->run_count = run_count;
    writer->campaign = run_count != 1;
    return writer;
}

void report_add(struct report_writer *writer, const struct report *report)
{
    if (writer->style.format == REPORT_JSON) {
        json_report_write(writer->out, report);
        return;
    }
    struct summary_row *row = summary_add(&writer->arena, &writer->summary, report);
    row->start = writer->body.size;
    if (writer->style.format == REPORT_TEXT) {
        text_report_add(writer, report);
    } else if (writer->style.format == REPORT_HTML) {
        html_report_add(writer, report);
    } else {
        junit_report_add(writer, report);
    }
    row->end = writer->body.size;
}

void report_end(struct report_writer *writer)
{
    summary_finish(&writer->summary);
    if (writer->style.format == REPORT_TEXT) {
        text_report_end(writer);
    } else if (writer->style.format == REPORT_HTML) {
        html_report_end(writer);
    } else if (writer->style.format == REPORT_JUNIT) {
        junit_report_end(writer);
    }
    report_abandon(writer);
}

void report_abandon(struct report_writer *writer)
{
    if (writer != NULL) {
        buffer_free(&writer->body);
        arena_free(&writer->arena);
        free(writer);
    }
}

struct report_writer *report_begin_index(void)
{
    return report_begin(NULL, &(struct report_style){.format = REPORT_HTML}, 0);
}

void report_add_to_index(struct report_writer *writer, const struct report *report,
                         const char *file_name)
{
    summary_add(&writer->arena, &writer->summary, report)->file =
        arena_string(&writer->arena, file_name);
}

void report_end_index(struct report_writer *writer, FILE *out)
{
    writer->out = out;
    report_end(writer);
}
