/* JUnit XML: a suite for each zone, with a test for the criteria and one for each case. */
#include <string.h>

#include "master/report/markup.h"
#include "master/report/model/wording.h"
#include "master/report/text/findings.h"
#include "master/report/text/run.h"
#include "master/report/writer.h"

struct suite {
    const struct outline *outline;
    struct buffer tests;
    struct page page; /* the text of the test that is being written */
    size_t count, failures, errors, skipped;
};

/* `element` is what JUnit calls the result, or NULL for a test that passed. */
static void add_test(struct suite *suite, const char *name, const char *element, const char *type,
                     const char *message)
{
    struct buffer *out = &suite->tests;
    suite->count++;
    markup(out, "    <testcase classname=\"%s\" name=\"%s\">",
           member_text(suite->outline->json, "zone"), name);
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

static void add_criteria(struct suite *suite)
{
    static const char name[] = "Measurement criteria";
    const struct outline *outline = suite->outline;
    const struct remark_list remarks[] = {remarks_on_verdict(outline),
                                          remarks_on_unavailable(outline),
                                          remarks_on_available(outline)};
    if (outline->quorum_failed) {
        text_loss(&suite->page, outline);
    }
    for (size_t i = 0; i < COUNT_OF(remarks); i++) {
        text_remarks(&suite->page, outline, &remarks[i]);
    }
    if (outline->grade == GRADE_NOT_PERFORMED || outline->grade == GRADE_NONE) {
        suite->errors++;
        add_test(suite, name, "error", outline->verdict, phrase_cause(outline));
    } else if (outline->quorum_failed) {
        suite->failures++;
        add_test(suite, name, "failure", "quorum", phrase_quorum(outline));
    } else {
        add_test(suite, name, NULL, NULL, NULL);
    }
}

static bool is_accepted(const struct outline *outline)
{
    const struct value_list reviews = member_objects(outline->arena, outline->json, "reviews");
    return reviews.count > 0 &&
           strcmp(member_text(reviews.items[reviews.count - 1], "decision"), "accept") == 0;
}

static void add_case(struct suite *suite, const struct outline_case *result)
{
    const struct outline *outline = suite->outline;
    FOR_EACH (finding, result->findings) {
        text_finding(&suite->page, outline, finding);
    }
    const char *name = arena_format(outline->arena, "%s %s", result->id, result->title);
    const struct outline_finding *worst = result->findings.items;
    const char *message = worst != NULL ? worst->message : result->outcome;
    /* JUnit has no "a person must look", so a review fails until one is accepted. */
    if (result->grade == GRADE_FAIL || (result->grade == GRADE_REVIEW && !is_accepted(outline))) {
        suite->failures++;
        add_test(suite, name, "failure",
                 result->grade == GRADE_FAIL && worst != NULL ? worst->tag : result->outcome,
                 message);
    } else if (result->grade == GRADE_NONE) {
        suite->skipped++;
        add_test(suite, name, "skipped", NULL, message);
    } else {
        add_test(suite, name, NULL, NULL, NULL);
    }
}

static void add_properties(struct buffer *out, const struct outline *outline)
{
    const char *const properties[][2] = {
        {"run", arena_format(outline->arena, "%zu", outline->run)},
        {"verdict", outline->verdict},
        {"conforming", member_flag(outline->json, "conforming") ? "true" : "false"},
        {"altered",
         member_flag(json_object_get(outline->json, "replay"), "altered") ? "true" : "false"},
        {"digest", outline->digest},
    };
    markup(out, "    <properties>\n");
    for (size_t i = 0; i < COUNT_OF(properties); i++) {
        markup(out, "      <property name=\"%s\" value=\"%s\"/>\n", properties[i][0],
               properties[i][1]);
    }
    markup(out, "    </properties>\n");
}

void junit_report_add(struct report_writer *writer, const struct outline *outline)
{
    struct suite suite = {.outline = outline, .page.style.verbose = writer->style.verbose};
    add_criteria(&suite);
    FOR_EACH (result, outline->cases) {
        add_case(&suite, result);
    }
    struct buffer *out = &writer->body;
    markup(out,
           "  <testsuite name=\"%s\" tests=\"%zu\" failures=\"%zu\" errors=\"%zu\" skipped=\"%zu\""
           " timestamp=\"%s\" time=\"%zu\">\n",
           outline->zone, suite.count, suite.failures, suite.errors, suite.skipped,
           outline->started_at, (size_t)outline->seconds);
    add_properties(out, outline);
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
