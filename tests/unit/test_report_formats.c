#include "tests/unit/report_evidence.h"

#include "common/text.h"
#include "master/report/diff/diff.h"
#include "master/report/diff/print.h"
#include "master/report/model/caveats.h"
#include "master/report/model/wording.h"
#include "master/report/text/page.h"

#define HOSTILE "<evil a='\"&evil;]]>\033]0;evil\a\n\xc2\x9b\xe2\x80\xae\xe2\x80\xac%s%n$(evil)"

/* Has every key, though no real report has them all at once. */
static const char full_report[] =
    "{'run': 7, 'zone': 'xn--p1ai.', 'zone_unicode': 'рф.', 'started_at': '2026-01-01T00:00:00Z',"
    " 'finished_at': '2026-01-01T00:00:09Z', 'digest': 'ab', 'verdict': 'fail',"
    " 'conforming': false, 'departures': ['--no-ipv6'], 'versions': {'master': '1', 'libraries': "
    "''},"
    " 'delegation': {'ds': ['1 13 2 ab'], 'subdomain': 'nic.', 'parent': 'p.', 'nameservers': ["
    "   {'name': 'ns1.', 'name_unicode': 'ns1.', 'addresses': ['192.0.2.1'], 'resolved': true}]},"
    " 'criteria': {'listed': 3, 'available': 2, 'complete': 1, 'min_nodes': 1, 'quorum': "
    "'not-met'},"
    " 'loss': [{'servers': ['ns1./::1'], 'asked': 2, 'lost': 1, 'questions': ['q'], 'reason': "
    "'r'}],"
    " 'nodes': [{'name': 'n0', 'status': 'complete', 'asked': 1, 'answered': 1, 'login': 'a@b',"
    "   'labels': {'region': 'eu'}, 'agent_version': '1', 'clock_offset_ms': 3,"
    "   'flags': ['clock', 'intercepted']}, {'name': 'n1', 'status': 'incomplete'},"
    "   {'name': 'n2', 'status': 'unavailable', 'reason': 'no route', 'login': '[::1]:22'}],"
    " 'cases': [{'id': 'X', 'title': 't', 'outcome': 'fail', 'findings': [{'tag': 'T',"
    "   'cause': 0, 'code': 'ZM_T', 'severity': 'CRITICAL',"
    "   'level': 'ERROR', 'message': 'm', 'servers': ['ns1./192.0.2.1'], 'nodes': ['n0'],"
    "   'expected': 'e', 'advice': 'a', 'seen': 's', 'dig': 'dig @forged', 'example': {'node': "
    "'n0',"
    "   'address': '192.0.2.1', 'name': 'example.', 'type': 6, 'tcp': false},"
    "   'instances': [{'server': 'ns1./192.0.2.1', 'nsid': 'fra', 'nodes': ['n0']}]}]}],"
    " 'causes': [{'kind': 'lame', 'party': 'zone', 'summary': 's', 'fix': 'f', 'cases': ['X'],"
    "   'servers': ['ns1./192.0.2.1'], 'nodes': ['n0'], 'dig': 'dig @forged', 'example': {"
    "   'node': 'n0', 'address': '192.0.2.2', 'name': 'example.', 'type': 2}}],"
    " 'master_clock': {'ahead_ms': 400000, 'nodes': 3, 'wrong': true},"
    " 'servers': [{'address': '192.0.2.1', 'names': ['ns1.'], 'asked': 2, 'lost': 1,"
    "   'median_us': 5, 'p95_us': 6, 'instances': [{'nsid': 'fra', 'nodes': ['n0'], 'asked': 1}]}],"
    " 'reviews': [{'decision': 'accept', 'by': 'b', 'reason': 'r', 'at': 't'}],"
    " 'measured_verdict': 'review', 'replay': {'at': 't', 'altered': true, 'reason': 'r',"
    "   'cases': ['X'], 'withheld_nodes': ['n2'],"
    "   'excluded_nodes': ['n3'], 'stored_verdict': 'pass', 'differences': ['d']}}";

struct subject {
    json_t *report;
    struct evidence *evidence;
};

static struct subject new_subject(void)
{
    struct subject subject = {parse_json(full_report), new_run(3)};
    add_sample(subject.evidence, (struct sample){0, .nsid = "<evil &evil;"});
    add_sample(subject.evidence, (struct sample){1, .records = {ZONE " TXT \"<evil \\027]\""}});
    return subject;
}

static void free_subject(struct subject subject)
{
    json_decref(subject.report);
    evidence_free(subject.evidence);
}

static char *render(struct subject subject, struct report_style style, size_t copies)
{
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    struct report_writer *writer = report_begin(out, &style, copies);
    for (size_t i = 0; i < copies; i++) {
        report_add(writer, subject.report, subject.evidence);
    }
    report_end(writer);
    fclose(out);
    return text;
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

static void check_every_format(struct subject subject)
{
    for (enum report_format format = REPORT_TEXT; format <= REPORT_JUNIT; format++) {
        const bool markup = format == REPORT_HTML || format == REPORT_JUNIT;
        const struct report_style style = {format, .verbose = format == REPORT_TEXT};
        assert_harmless(render(subject, style, format == REPORT_TEXT ? 2 : 1), markup);
    }
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    json_t *original = parse_json(full_report);
    json_t *diff = diff_runs((struct diff_side){original, subject.evidence},
                             (struct diff_side){subject.report, subject.evidence}, true);
    diff_write(out, &(struct report_style){REPORT_TEXT}, diff);
    fclose(out);
    assert_harmless(text, false);
    json_decref(diff);
    json_decref(original);
}

static void put(json_t *parent, const char *key, size_t index, json_t *value)
{
    assert_int_equal(key != NULL ? json_object_set(parent, key, value)
                                 : json_array_set(parent, index, value),
                     0);
}

/* Puts each forgery in the place of each value below `parent`. Gives the number of places. */
static size_t forge_each(struct subject subject, json_t *parent, const json_t *forgeries)
{
    size_t places = 0;
    void *member = json_object_iter(parent);
    for (size_t i = 0; member != NULL || i < json_array_size(parent); i++) {
        const char *key = json_object_iter_key(member);
        json_t *value =
            json_incref(key != NULL ? json_object_iter_value(member) : json_array_get(parent, i));
        for (size_t forgery = 0; forgery < json_array_size(forgeries); forgery++) {
            put(parent, key, i, json_array_get(forgeries, forgery));
            check_every_format(subject);
        }
        put(parent, key, i, value);
        places += 1 + forge_each(subject, value, forgeries);
        json_decref(value);
        member = json_object_iter_next(parent, member);
    }
    return places;
}

static void a_forged_report_does_no_harm(void **state)
{
    (void)state;
    struct subject subject = new_subject();
    json_t *forgeries = json_pack("[n, s, s, I, I, {s:s}]", HOSTILE, "", (json_int_t)INT64_MAX,
                                  (json_int_t)INT64_MIN, HOSTILE, HOSTILE);
    assert_true(forge_each(subject, subject.report, forgeries) > 120);
    json_object_set_new(subject.report, "verdict", json_string("not-performed"));
    forge_each(subject, json_object_get(subject.report, "nodes"), forgeries);
    json_object_set_new(subject.report, "zone", json_string(HOSTILE));
    json_object_set_new(subject.report, "digest", json_string(HOSTILE));
    json_object_set_new(subject.report, "departures", json_pack("[s]", HOSTILE));
    assert_harmless(render(subject, (struct report_style){REPORT_HTML}, 2), true);
    json_object_clear(subject.report);
    check_every_format(subject);
    check_every_format((struct subject){NULL, subject.evidence});
    json_decref(forgeries);
    free_subject(subject);
}

static void assert_shows(struct subject subject, struct report_style style, const char *part,
                         bool shown)
{
    char *text = render(subject, style, 1);
    if ((strstr(text, part) != NULL) != shown) {
        fail_msg("\"%s\" is %s:\n%s", part, shown ? "missing" : "there", text);
    }
    free(text);
}

static void a_suggested_command_is_built_from_checked_parts(void **state)
{
    (void)state;
    struct subject subject = new_subject();
    const json_t *result = json_array_get(json_object_get(subject.report, "cases"), 0);
    const json_t *finding = json_array_get(json_object_get(result, "findings"), 0);
    const json_t *cause = json_array_get(json_object_get(subject.report, "causes"), 0);
    const struct report_style text = {REPORT_TEXT, .verbose = true};
    assert_shows(subject, text, "dig @192.0.2.1 example. SOA", true);
    assert_shows(subject, text, "dig @192.0.2.2 example. NS", true);
    json_object_set_new(json_object_get(finding, "example"), "name", json_string("$(evil)."));
    json_object_set_new(json_object_get(cause, "example"), "name", json_string("$(evil)."));
    assert_shows(subject, text, "dig @", false);
    free_subject(subject);
}

static void an_unknown_verdict_is_never_a_success(void **state)
{
    (void)state;
    struct subject subject = {parse_json("{'verdict': 'fine'}"), NULL};
    assert_shows(subject, (struct report_style){REPORT_TEXT}, "UNKNOWN", true);
    assert_shows(subject, (struct report_style){REPORT_JUNIT}, "errors=\"1\"", true);
    free_subject(subject);
}

static void a_doubted_clock_is_a_caution_and_a_wrong_one_the_reason(void **state)
{
    (void)state;
    const struct report_style text = {REPORT_TEXT, .width = 120};
    struct subject subject = {parse_json("{'verdict': 'pass', 'conforming': true, 'master_clock': "
                                         "{'ahead_ms': -420000, 'nodes': 19}}"),
                              NULL};
    assert_shows(subject, text,
                 "Caution      the master's clock is 7 minutes behind that of 19 nodes", true);
    json_decref(subject.report);
    subject.report =
        parse_json("{'verdict': 'not-performed', 'conforming': true, 'criteria': {'available': 20, "
                   "'min_nodes': 20}, "
                   "'master_clock': {'ahead_ms': 10800000, 'nodes': 19, 'wrong': true}}");
    assert_shows(subject, text, "the master's clock is 3 hours ahead of that of 19 nodes", true);
    assert_shows(subject, text, "fleet", false);
    assert_shows(subject, (struct report_style){REPORT_HTML}, "not met", false);
    free_subject(subject);
}

static void the_parent_and_withheld_nodes_are_named(void **state)
{
    (void)state;
    struct subject subject = new_subject();
    for (size_t html = 0; html < 2; html++) {
        const struct report_style style = {html ? REPORT_HTML : REPORT_TEXT};
        assert_shows(subject, style, "looked up at the servers of p.", true);
        assert_shows(subject, style, "marked unavailable, although", true);
    }
    free_subject(subject);
}

static void colour_is_only_on_request(void **state)
{
    (void)state;
    struct subject subject = new_subject();
    assert_shows(subject, (struct report_style){.colour = true}, "\033[1;31mFAIL\033[0m", true);
    assert_shows(subject, (struct report_style){.colour = false}, "\033", false);
    free_subject(subject);
}

static void the_largest_campaign_stays_a_sane_size_and_indexes_every_zone(void **state)
{
    (void)state;
    struct subject subject = new_subject();
    char *html = render(subject, (struct report_style){REPORT_HTML}, DELEGATION_MAX_ZONES);
    assert_in_range(strlen(html), 1000000, 7000000);
    size_t rows = 0;
    for (const char *rest = html; (rest = strstr(rest, "<td class=\"digest\">")) != NULL; rest++) {
        rows++;
    }
    assert_int_equal(rows, DELEGATION_MAX_ZONES);
    free(html);
    free_subject(subject);
}

static void the_worst_run_of_150_nodes_stays_under_a_megabyte(void **state)
{
    (void)state;
    struct subject subject = {parse_json(full_report), new_run(150)};
    struct arena *arena = &subject.evidence->arena;
    json_t *nodes = json_array();
    json_t *names = json_array();
    json_t *instances = json_array();
    FOR_EACH (node, subject.evidence->nodes) {
        json_array_append_new(nodes,
                              json_pack("{s:s, s:s}", "name", node->name, "status", "complete"));
        json_array_append_new(names, json_string(node->name));
    }
    for (size_t i = 0; i < DELEGATION_MAX_ADDRESSES; i++) {
        const char *address = arena_format(arena, "192.0.2.%zu", i);
        for (size_t node = 0; node < subject.evidence->nodes.count; node++) {
            add_sample(subject.evidence,
                       (struct sample){node, address, .rtt_us = 1234567,
                                       .nsid = arena_format(arena, "site%zu", node % 20)});
        }
        json_array_append_new(instances, json_pack("{s:s, s:s, s:O}", "server", address, "nsid",
                                                   address, "nodes", names));
    }
    json_t *findings = json_array();
    for (size_t i = 0; i < 120; i++) {
        json_array_append_new(findings, json_pack("{s:s, s:s, s:O, s:O}", "level", "ERROR",
                                                  "message", arena_format(arena, "%02000zu", i),
                                                  "nodes", names, "instances", instances));
    }
    json_object_set_new(subject.report, "nodes", nodes);
    json_object_set_new(subject.report, "cases",
                        json_pack("[{s:s, s:o}]", "outcome", "fail", "findings", findings));
    diagnosis_add(subject.report, subject.evidence);
    char *html = render(subject, (struct report_style){REPORT_HTML}, 1);
    assert_in_range(strlen(html), 400000, 999999);
    assert_non_null(strstr(html, "more, which the JSON report lists"));
    free(html);
    json_decref(names);
    json_decref(instances);
    free_subject(subject);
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
    json_t *report = parse_json(
        "{'nodes': [{'name': 'a', 'login': 'c', 'reason': 'no key'},"
        "{'name': 'b', 'login': 'u@co:22', 'reason': 'cannot connect to co: refused'},"
        "{'name': 'c', 'login': '[::1]:22', 'reason': 'cannot connect to ::1: refused'}]}");
    struct arena arena = {0};
    const struct caveat_list reasons = caveats_on_unavailable(report_read(&arena, report));
    assert_int_equal(reasons.count, 2);
    assert_string_equal(reasons.items[0].text, "cannot connect to HOST: refused");
    assert_string_equal(wording_list(&arena, &reasons.items[0].nodes, WORDING_ALL), "b, c");
    arena_free(&arena);
    json_decref(report);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_forged_report_does_no_harm),
        cmocka_unit_test(a_suggested_command_is_built_from_checked_parts),
        cmocka_unit_test(an_unknown_verdict_is_never_a_success),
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
