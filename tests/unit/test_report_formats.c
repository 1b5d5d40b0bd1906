#include "tests/unit/report_evidence.h"

#include "common/text.h"
#include "master/codec/result_read.h"
#include "master/codec/result_write.h"
#include "master/report/diff/diff.h"
#include "master/report/diff/print.h"
#include "master/report/model/caveats.h"
#include "master/report/model/differences.h"
#include "master/report/model/wording.h"
#include "master/report/text/page.h"

#define HOSTILE "<evil a='\"&evil;]]>\033]0;evil\a\n\xc2\x9b\xe2\x80\xae\xe2\x80\xac%s%n$(evil)"

/* Has every key of a run's result, though no real one has them all at once. */
static const char full_result[] =
    "{'verdict': 'fail',"
    " 'criteria': {'listed': 3, 'available': 2, 'complete': 1, 'min_nodes': 1,"
    "   'quorum': 'not-met'},"
    " 'loss': [{'servers': ['ns1./::1'], 'asked': 2, 'lost': 1, 'questions': ['q'],"
    "   'reason': 'r'}],"
    " 'nodes': [{'name': 'n0', 'status': 'complete', 'asked': 1, 'answered': 1},"
    "   {'name': 'n1', 'status': 'incomplete', 'asked': 1, 'answered': 0},"
    "   {'name': 'n2', 'status': 'unavailable', 'reason': 'no route'}],"
    " 'cases': [{'id': 'DNS19', 'title': 't', 'group': 'pdt', 'outcome': 'fail', 'findings': ["
    "   {'tag': 'DNS19_SERIAL_DIFFERS', 'level': 'ERROR', 'code': 'ZM_T', 'severity': 'CRITICAL',"
    "   'message': 'm', 'servers': ['ns1./192.0.2.1'], 'nodes': ['n0'],"
    "   'args': {'summary': 's', 'count': 1, 'domains': ['a.'], 'serials': [{'serial': 1,"
    "     'scheme': 'date', 'distance': 0, 'lag_seconds': 0, 'servers': [], 'nodes': ['n1']}]},"
    "   'expected': 'e', 'advice': 'a', 'seen': 's', 'dig': 'dig @forged',"
    "   'example': {'node': 'n0', 'address': '192.0.2.1', 'name': 'example.', 'type': 6,"
    "     'tcp': false, 'recursion_desired': false, 'zone_version': false},"
    "   'instances': [{'server': 'ns1./192.0.2.1', 'nsid': 'fra', 'nodes': ['n0']}]}]}]}";

/* A stored run, and the replay that its report is of. */
struct subject {
    json_t *document;
    struct finished_run stored;
    struct report_replay replay;
};

static struct subject new_subject(void)
{
    struct evidence *evidence = new_run(3);
    struct arena *arena = &evidence->arena;
    struct subject subject = {parse_json(full_result),
                              {.number = 7, .evidence = evidence},
                              {.happened = true, .altered = true, .reason = HOSTILE}};
    add_sample(evidence, (struct sample){0, .nsid = "<evil &evil;"});
    add_sample(evidence, (struct sample){1, .records = {ZONE " TXT \"<evil \\027]\""}});
    LIST_PUSH(arena, evidence->delegation.parent_answers)->parent = "p.";
    evidence->nodes.items[0].login = evidence->master_version = HOSTILE;
    *LIST_PUSH(arena, evidence->nodes.items[0].labels) = (struct node_label){"region", HOSTILE};
    *LIST_PUSH(arena, subject.stored.reviews) = (struct review){true, HOSTILE, HOSTILE};
    *LIST_PUSH(arena, subject.replay.withheld_nodes) = "n2";
    *LIST_PUSH(arena, subject.replay.excluded_nodes) = HOSTILE;
    *LIST_PUSH(arena, subject.replay.cases) = HOSTILE;
    return subject;
}

static void free_subject(const struct subject *subject)
{
    json_decref(subject->document);
    evidence_free(subject->stored.evidence);
}

static struct result *read_text(const struct subject *subject, const char *text)
{
    return result_read(text, strlen(text), subject->stored.evidence);
}

/* NULL where the document is refused. */
static struct result *read_subject(const struct subject *subject)
{
    char *text = json_dumps(subject->document, JSON_INDENT(1));
    struct result *result = read_text(subject, text);
    free(text);
    return result;
}

static json_t *only_finding(const struct subject *subject)
{
    const json_t *test = json_array_get(json_object_get(subject->document, "cases"), 0);
    return json_array_get(json_object_get(test, "findings"), 0);
}

/* Frees the text. */
static void assert_harmless(char *text, bool markup)
{
    struct arena arena = {0};
    if (markup) {
        assert_null(strstr(text, "<evil"));
        assert_null(strstr(text, "&evil"));
        assert_null(strstr(text, "a='"));
        assert_null(strstr(text, "]]>"));
    }
    for (char *at = text; *at != '\0'; at++) {
        *at = (char)(*at == '\n' || *at == '\t' ? ' ' : *at);
    }
    assert_string_equal(text_printable_copy(&arena, text, strlen(text)), text);
    arena_free(&arena);
    free(text);
}

/* Says whether the document was accepted. */
static bool check_every_format(const struct subject *subject, const struct report *original)
{
    struct result *result = read_subject(subject);
    if (result == NULL) {
        return false;
    }
    struct report_replay replay = subject->replay;
    replay.differences = differences_between(&result->arena, original->result, result, false);
    const struct report *report = report_build(&subject->stored, result, &replay);
    for (enum report_format format = REPORT_TEXT; format <= REPORT_JUNIT; format++) {
        const bool markup = format == REPORT_HTML || format == REPORT_JUNIT;
        const struct report_style style = {format, .verbose = format == REPORT_TEXT};
        assert_harmless(render(report, style, 1), markup);
        assert_harmless(render(report, style, 2), markup);
    }
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    const struct diff diff = diff_runs(original, report, true);
    diff_write(out, &(struct report_style){REPORT_TEXT}, &diff);
    fclose(out);
    assert_harmless(text, false);
    result_free(result);
    return true;
}

static void put(json_t *parent, const char *key, size_t index, json_t *value)
{
    assert_int_equal(key != NULL ? json_object_set(parent, key, value)
                                 : json_array_set(parent, index, value),
                     0);
}

struct forger {
    const struct subject *subject;
    const struct report *original;
    const json_t *forgeries;
    size_t accepted;
    size_t refused;
};

/* Puts each forgery in the place of each value below `parent`. */
static void forge_each(struct forger *forger, json_t *parent)
{
    void *member = json_object_iter(parent);
    for (size_t i = 0; member != NULL || i < json_array_size(parent); i++) {
        const char *key = json_object_iter_key(member);
        json_t *value =
            json_incref(key != NULL ? json_object_iter_value(member) : json_array_get(parent, i));
        for (size_t forgery = 0; forgery < json_array_size(forger->forgeries); forgery++) {
            put(parent, key, i, json_array_get(forger->forgeries, forgery));
            ++*(check_every_format(forger->subject, forger->original) ? &forger->accepted
                                                                      : &forger->refused);
        }
        put(parent, key, i, value);
        forge_each(forger, value);
        json_decref(value);
        member = json_object_iter_next(parent, member);
    }
}

static void a_forged_result_is_refused_or_does_no_harm(void **state)
{
    (void)state;
    const struct subject subject = new_subject();
    struct result *original = read_subject(&subject);
    json_t *forgeries =
        json_pack("[n, s, s, s, I, I, {s:s}, []]", HOSTILE, HOSTILE "/192.0.2.1", "",
                  (json_int_t)INT64_MAX, (json_int_t)INT64_MIN, HOSTILE, HOSTILE);
    struct forger forger = {&subject, report_build(&subject.stored, original, NULL), forgeries};
    forge_each(&forger, subject.document);
    assert_true(forger.accepted > 100 && forger.refused > 300);
    json_object_set_new(subject.document, "verdict", json_string("not-performed"));
    forge_each(&forger, json_object_get(subject.document, "nodes"));
    json_decref(forgeries);
    result_free(original);
    free_subject(&subject);
}

static void a_result_is_written_as_it_was_read_but_for_its_command(void **state)
{
    (void)state;
    const struct subject subject = new_subject();
    struct result *result = read_subject(&subject);
    const struct finding *finding = result->cases.items[0].findings.items;
    assert_ptr_not_equal(finding->tag, &tag_unknown);
    struct buffer written = {0};
    result_write(&written, result);
    const struct example *example = finding->example;
    const char *dig = question_dig(&result->arena, &example->question, &example->address);
    assert_non_null(strstr(dig, "dig @192.0.2.1 example. SOA"));
    json_object_set_new(only_finding(&subject), "dig", json_string(dig));
    char *expected = json_dumps(subject.document, JSON_COMPACT);
    assert_string_equal(buffer_text(&written), expected);

    buffer_add_text(&written, "]");
    assert_null(read_text(&subject, buffer_text(&written)));
    for (size_t size = 0; size < strlen(expected); size++) {
        assert_null(result_read(expected, size, subject.stored.evidence));
    }
    assert_null(
        read_text(&subject, arena_format(&result->arena, "{\"cases\":[],%s", expected + 1)));
    free(expected);
    buffer_free(&written);
    result_free(result);
    free_subject(&subject);
}

static void an_unknown_verdict_node_or_question_is_refused(void **state)
{
    (void)state;
    static const char *const forgeries[][2] = {
        {"verdict", "fine"}, {"node", "n9"}, {"name", "$(evil)."}, {"address", "$(evil)"}};
    for (size_t i = 0; i < COUNT_OF(forgeries); i++) {
        const struct subject subject = new_subject();
        json_object_set_new(i == 0 ? subject.document
                                   : json_object_get(only_finding(&subject), "example"),
                            forgeries[i][0], json_string(forgeries[i][1]));
        assert_null(read_subject(&subject));
        free_subject(&subject);
    }
}

static void assert_shows(const struct subject *subject, struct report_style style, const char *part,
                         bool shown)
{
    struct result *result = read_subject(subject);
    char *text = render(report_build(&subject->stored, result, &subject->replay), style, 1);
    if ((strstr(text, part) != NULL) != shown) {
        fail_msg("\"%s\" is %s:\n%s", part, shown ? "missing" : "there", text);
    }
    free(text);
    result_free(result);
}

static void a_tag_that_this_release_lacks_is_shown_as_it_was_stored(void **state)
{
    (void)state;
    const struct subject subject = new_subject();
    json_object_set_new(only_finding(&subject), "tag", json_string("RETIRED"));
    assert_shows(&subject, (struct report_style){REPORT_JSON}, "\"tag\": \"RETIRED\"", true);
    free_subject(&subject);
}

static void set_clocks(struct evidence *evidence, int64_t offset_ms)
{
    FOR_EACH (node, evidence->nodes) {
        node->agent_version = "1";
        node->clock_offset_ms = offset_ms;
    }
}

static void a_doubted_clock_is_a_caution_and_a_wrong_one_the_reason(void **state)
{
    (void)state;
    const struct report_style text = {REPORT_TEXT, .width = 120};
    struct subject subject = new_subject();
    subject.stored.reviews.count = 0;
    set_clocks(subject.stored.evidence, 420000);
    assert_shows(&subject, text,
                 "Caution      the master's clock is 7 minutes behind that of 3 nodes", true);
    json_decref(subject.document);
    subject.document = parse_json("{'verdict': 'not-performed', 'nodes': [], 'cases': [],"
                                  " 'criteria': {'listed': 3, 'available': 3, 'complete': 3,"
                                  " 'min_nodes': 3, 'quorum': 'not-applicable'}}");
    set_clocks(subject.stored.evidence, -10800000);
    assert_shows(&subject, text, "the master's clock is 3 hours ahead of that of 3 nodes", true);
    assert_shows(&subject, text, "fleet", false);
    assert_shows(&subject, (struct report_style){REPORT_HTML}, "not met", false);
    free_subject(&subject);
}

static void the_parent_and_withheld_nodes_are_named(void **state)
{
    (void)state;
    const struct subject subject = new_subject();
    for (size_t html = 0; html < 2; html++) {
        const struct report_style style = {html ? REPORT_HTML : REPORT_TEXT};
        assert_shows(&subject, style, "looked up at the servers of p.", true);
        assert_shows(&subject, style, "marked unavailable, although", true);
    }
    free_subject(&subject);
}

static void colour_is_only_on_request(void **state)
{
    (void)state;
    const struct subject subject = new_subject();
    assert_shows(&subject, (struct report_style){.colour = true}, "\033[1;31mFAIL\033[0m", true);
    assert_shows(&subject, (struct report_style){.colour = false}, "\033", false);
    free_subject(&subject);
}

static void the_largest_campaign_stays_a_sane_size_and_indexes_every_zone(void **state)
{
    (void)state;
    const struct subject subject = new_subject();
    struct result *result = read_subject(&subject);
    char *html = render(report_build(&subject.stored, result, NULL),
                        (struct report_style){REPORT_HTML}, DELEGATION_MAX_ZONES);
    assert_in_range(strlen(html), 1000000, 7000000);
    size_t rows = 0;
    for (const char *rest = html; (rest = strstr(rest, "<td class=\"digest\">")) != NULL; rest++) {
        rows++;
    }
    assert_int_equal(rows, DELEGATION_MAX_ZONES);
    free(html);
    result_free(result);
    free_subject(&subject);
}

static void the_worst_run_of_150_nodes_stays_under_a_megabyte(void **state)
{
    (void)state;
    struct evidence *evidence = new_run(150);
    struct result *result = new_result(evidence);
    struct arena *arena = &evidence->arena;
    struct place place = {0};
    FOR_EACH (node, evidence->nodes) {
        *LIST_PUSH(arena, place.nodes) = node->name;
    }
    for (size_t i = 0; i < DELEGATION_MAX_ADDRESSES; i++) {
        const char *address = arena_format(arena, "192.0.2.%zu", i);
        for (size_t node = 0; node < evidence->nodes.count; node++) {
            add_sample(evidence,
                       (struct sample){node, address, .rtt_us = 1234567,
                                       .nsid = arena_format(arena, "site%zu", node % 20)});
        }
        *LIST_PUSH(arena, place.instances) = (struct instance){
            named_server_parse(arena, arena_format(arena, "ns%zu./%s", i, address)), address,
            place.nodes};
    }
    struct case_result test = {"X", "", .outcome = OUTCOME_FAIL};
    for (size_t i = 0; i < 120; i++) {
        *LIST_PUSH(arena, test.findings) =
            (struct finding){.tag = &tag_unknown,
                             .name = arena_format(arena, "T%zu", i),
                             .level = LEVEL_ERROR,
                             .message = arena_format(arena, "%02000zu", i),
                             .advice = "",
                             .place = place};
    }
    *LIST_PUSH(arena, result->cases) = test;
    const struct finished_run stored = {.evidence = evidence};
    char *html = render(report_build(&stored, result, NULL), (struct report_style){REPORT_HTML}, 1);
    assert_in_range(strlen(html), 400000, 999999);
    assert_non_null(strstr(html, "more, which the JSON report lists"));
    free(html);
    result_free(result);
    evidence_free(evidence);
}

static void lines_break_by_columns_not_bytes(void **state)
{
    (void)state;
    struct page page = {.style.width = 40};
    page_wrap(&page, 30, INK_PLAIN, "рфрф рфрфр 東京 東京東 longer-than-the-line");
    const char *indent = "                              ";
    struct buffer expected = {0};
    buffer_format(&expected, "%sрфрф рфрфр\n%s東京\n%s東京東\n%slonger-than-the-line\n", indent,
                  indent, indent, indent);
    assert_string_equal(buffer_text(&page.text), buffer_text(&expected));
    buffer_free(&expected);
    buffer_free(&page.text);
}

static void a_share_is_never_rounded_up_to_a_threshold(void **state)
{
    (void)state;
    struct arena arena = {0};
    assert_string_equal(wording_percent(&arena, 509, 1000), "50%");
    assert_string_equal(wording_percent(&arena, 51, 100), "51%");
    assert_string_equal(wording_percent(&arena, 9999, 10000), "99%");
    assert_string_equal(wording_percent(&arena, 1, 10000), "<0.1%");
    arena_free(&arena);
}

static void reasons_that_differ_only_in_the_host_are_one(void **state)
{
    (void)state;
    struct report_node nodes[] = {
        {.name = "a", .login = "c", .reason = "no key"},
        {.name = "b", .login = "u@co:22", .reason = "cannot connect to co: refused"},
        {.name = "c", .login = "[::1]:22", .reason = "cannot connect to ::1: refused"},
    };
    struct arena arena = {0};
    const struct caveat_list reasons = caveats_on_unavailable(
        &(struct report){.arena = &arena, .nodes = {nodes, COUNT_OF(nodes)}});
    assert_int_equal(reasons.count, 2);
    assert_string_equal(reasons.items[0].text, "cannot connect to HOST: refused");
    assert_string_equal(wording_list(&arena, &reasons.items[0].nodes, WORDING_ALL), "b, c");
    arena_free(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_forged_result_is_refused_or_does_no_harm),
        cmocka_unit_test(a_result_is_written_as_it_was_read_but_for_its_command),
        cmocka_unit_test(an_unknown_verdict_node_or_question_is_refused),
        cmocka_unit_test(a_tag_that_this_release_lacks_is_shown_as_it_was_stored),
        cmocka_unit_test(a_doubted_clock_is_a_caution_and_a_wrong_one_the_reason),
        cmocka_unit_test(the_parent_and_withheld_nodes_are_named),
        cmocka_unit_test(colour_is_only_on_request),
        cmocka_unit_test(the_worst_run_of_150_nodes_stays_under_a_megabyte),
        cmocka_unit_test(the_largest_campaign_stays_a_sane_size_and_indexes_every_zone),
        cmocka_unit_test(lines_break_by_columns_not_bytes),
        cmocka_unit_test(a_share_is_never_rounded_up_to_a_threshold),
        cmocka_unit_test(reasons_that_differ_only_in_the_host_are_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
