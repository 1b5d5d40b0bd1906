#include "master/report/junit/junit.h"

#include "master/judge/verdict.h"
#include "master/report/markup.h"
#include "master/report/model/wording.h"
#include "master/report/text/causes.h"
#include "master/report/text/findings.h"
#include "master/report/text/run.h"

struct junit_suite {
    const struct report *report;
    struct buffer tests;
    struct page page; /* the text of the test that is being written */
    size_t count, failures, errors, skipped;
};

/* `element` is what JUnit calls the result, or NULL for a test that passed. */
static void add_test(struct junit_suite *suite, const char *name, const char *element,
                     const char *type, const char *message)
{
    struct buffer *out = &suite->tests;
    suite->count++;
    markup(out, "    <testcase classname=\"%s\" name=\"%s\">", suite->report->zone_name, name);
    if (element != NULL) {
        markup(out, "<%s", element);
        if (type != NULL) {
            markup(out, " type=\"%s\"", type);
        }
        markup(out, " message=\"%s\">", message);
    } else {
        markup(out, "<system-out>");
    }
    markup_lines(out, buffer_text(&suite->page.text));
    markup(out, "</%s></testcase>\n", element != NULL ? element : "system-out");
    suite->page.text.size = 0;
}

/* Puts the causes of a case's findings on the page, and gives their summaries; `result` is NULL for
 * those of the quorum. */
static const char *put_causes(struct junit_suite *suite, const struct report_case *result)
{
    const struct report *report = suite->report;
    struct buffer summaries = {0};
    FOR_EACH (cause, report->causes) {
        bool bears = false;
        FOR_EACH (finding, cause->findings) {
            bears = bears || (result != NULL ? (*finding)->case_id == result->id
                                             : (*finding)->data->tag == &tag_quorum_not_met);
        }
        if (bears) {
            text_cause(&suite->page, report, cause, false);
            page_gap(&suite->page);
            buffer_format(&summaries, "%s%s: %s", summaries.size > 0 ? " " : "",
                          cause_kind_name(cause->data->kind), cause->data->summary);
        }
    }
    return buffer_finish(&summaries, report->arena);
}

static void add_criteria(struct junit_suite *suite)
{
    static const char name[] = "Measurement criteria";
    const struct report *report = suite->report;
    const struct caveat_list caveats[] = {
        caveats_on_verdict(report), caveats_on_unavailable(report), caveats_on_available(report)};
    const char *causes = put_causes(suite, NULL);
    if (report->quorum_failed) {
        text_loss(&suite->page, report);
    }
    for (size_t i = 0; i < COUNT_OF(caveats); i++) {
        text_caveats(&suite->page, report, &caveats[i]);
    }
    if (report->grade == GRADE_NOT_PERFORMED) {
        suite->errors++;
        add_test(suite, name, "error", report->verdict, wording_verdict(report));
    } else if (report->quorum_failed && report->grade == GRADE_FAIL) {
        suite->failures++;
        add_test(suite, name, "failure", "quorum",
                 *causes != '\0' ? causes : wording_quorum(report));
    } else {
        add_test(suite, name, NULL, NULL, NULL);
    }
}

static void add_replay(struct junit_suite *suite)
{
    static const char name[] = "Replay equals the stored result";
    const struct report *report = suite->report;
    const struct string_list differences = report->replay.differences;
    FOR_EACH (difference, differences) {
        page_wrap(&suite->page, 0, INK_PLAIN, *difference);
    }
    if (differences.count > 0) {
        suite->failures++;
        add_test(suite, name, "failure", "replay",
                 arena_format(report->arena, "The replay differs from the stored result: %s",
                              wording_list(report->arena, &differences, 1)));
    } else if (report->replay.happened) {
        add_test(suite, name, NULL, NULL, NULL);
    }
}

static void add_case(struct junit_suite *suite, const struct report_case *result)
{
    const struct report *report = suite->report;
    const char *message = put_causes(suite, result);
    FOR_EACH (finding, result->findings) {
        text_finding(&suite->page, report, finding);
    }
    const char *name = arena_format(report->arena, "%s %s", result->id, result->title);
    const struct report_finding *worst = NULL;
    FOR_EACH (finding, result->findings) {
        worst = worst == NULL && !finding->is_waived ? finding : worst;
    }
    if (*message == '\0') {
        message = worst != NULL ? worst->data->message : result->outcome;
    }
    /* JUnit has no "a person must look", so a review fails until one is accepted. */
    if (result->final_grade >= GRADE_REVIEW) {
        suite->failures++;
        add_test(suite, name, "failure",
                 result->grade == GRADE_FAIL && worst != NULL ? wording_tag(worst)
                                                              : result->outcome,
                 message);
    } else if (result->grade == GRADE_NONE) {
        suite->skipped++;
        add_test(suite, name, "skipped", NULL, message);
    } else {
        add_test(suite, name, NULL, NULL, NULL);
    }
}

static void add_properties(struct buffer *out, const struct report *report)
{
    const char *const properties[][2] = {
        {"run", arena_format(report->arena, "%zu", report->run)},
        {"verdict", report->verdict},
        {"conforming", report->departures.count == 0 ? "true" : "false"},
        {"altered", report->replay.altered ? "true" : "false"},
        {"digest", report->digest},
        {"covering_digest", report->covering_digest},
    };
    markup(out, "    <properties>\n");
    for (size_t i = 0; i < COUNT_OF(properties); i++) {
        markup(out, "      <property name=\"%s\" value=\"%s\"/>\n", properties[i][0],
               properties[i][1]);
    }
    markup(out, "    </properties>\n");
}

void junit_report_add(struct report_writer *writer, const struct report *report)
{
    struct junit_suite suite = {.report = report, .page.style.verbose = writer->style.verbose};
    if (report->has_fleet) {
        add_criteria(&suite);
    }
    add_replay(&suite);
    FOR_EACH (result, report->cases) {
        add_case(&suite, result);
    }
    struct buffer *out = &writer->body;
    markup(out,
           "  <testsuite name=\"%s\" tests=\"%zu\" failures=\"%zu\" errors=\"%zu\" skipped=\"%zu\""
           " timestamp=\"%s\" time=\"%zu\">\n",
           report->zone, suite.count, suite.failures, suite.errors, suite.skipped,
           report->started_at, (size_t)report->seconds);
    add_properties(out, report);
    buffer_add(out, suite.tests.data, suite.tests.size);
    markup(out, "  </testsuite>\n");
    writer->tests += suite.count;
    writer->failures += suite.failures;
    writer->errors += suite.errors;
    buffer_free(&suite.tests);
    buffer_free(&suite.page.text);
}

void junit_report_end(struct report_writer *writer)
{
    fprintf(writer->out,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
            "<testsuites name=\"pdt-dns\" tests=\"%zu\" failures=\"%zu\" errors=\"%zu\">\n"
            "%s</testsuites>\n",
            writer->tests, writer->failures, writer->errors, buffer_text(&writer->body));
}
