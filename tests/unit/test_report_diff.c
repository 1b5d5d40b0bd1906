#include "tests/unit/report_evidence.h"

#include "master/report/diff/answers.h"
#include "master/report/diff/causes.h"
#include "master/report/diff/diff.h"
#include "master/report/diff/findings.h"
#include "master/report/diff/print.h"

#define NS1 ZONE " NS ns1." ZONE
#define NS2 ZONE " NS ns2." ZONE
#define RRSIG(year, tag) \
    ZONE " RRSIG NS 13 1 60 " year "0201000000 " year "0101000000 " tag " " ZONE " AAAA"

/* Every node but the last gets `usual` from both IPv4 addresses; the last gets `last`. */
static struct evidence *run_of(struct sample usual, struct sample last)
{
    struct evidence *run = new_run(3);
    for (size_t i = 0; i < 6; i++) {
        struct sample sample = i / 2 < 2 ? usual : last;
        sample.node = i / 2;
        sample.address = i % 2 == 0 ? "192.0.2.1" : "192.0.2.2";
        sample.type = LDNS_RR_TYPE_NS;
        add_sample(run, sample);
    }
    return run;
}

static void assert_change(struct evidence *before, struct evidence *after, const char *lines)
{
    json_t *changes = diff_answers(before, after, false);
    assert_json(changes, lines == NULL
                             ? "[]"
                             : arena_format(&before->arena,
                                            "[{'questions': ['example. NS'], "
                                            "'addresses': ['192.0.2.1', '192.0.2.2'], %s}]",
                                            lines));
    json_decref(changes);
    evidence_free(before);
    evidence_free(after);
}

static void fresh_signatures_order_ttls_instances_and_small_loss_are_noise(void **state)
{
    (void)state;
    const struct sample old = {.records = {NS1, NS2, RRSIG("2024", "1")}, .nsid = "fra"};
    const struct sample new = {.records = {NS2, ZONE " 5 NS ns1." ZONE, RRSIG("2025", "1")}};
    struct evidence *before = run_of(old, old);
    struct evidence *after = run_of(new, (struct sample){.lost = true});
    json_t *with_noise = diff_answers(before, after, true);
    assert_int_equal(json_array_size(with_noise), 1);
    json_decref(with_noise);
    assert_change(before, after, NULL);
}

static void another_signing_key_is_a_change(void **state)
{
    (void)state;
    const struct sample old = {.records = {NS1, RRSIG("2024", "1")}};
    const struct sample new = {.records = {NS1, RRSIG("2024", "2")}};
    assert_change(run_of(old, old), run_of(new, new),
                  "'removed': ['answer: example. RRSIG NS by key 1, algorithm 13'],"
                  "'added': ['answer: example. RRSIG NS by key 2, algorithm 13']");
}

static void a_record_that_one_site_lacked_is_a_change(void **state)
{
    (void)state;
    const struct sample whole = {.records = {NS1, NS2}};
    assert_change(run_of(whole, (struct sample){.records = {NS1}}), run_of(whole, whole),
                  "'removed': ['answer: example. NS ns2.example. (2 of 3 nodes)'],"
                  "'added': ['answer: example. NS ns2.example.']");
}

static void silence_is_a_change_unless_it_stays(void **state)
{
    (void)state;
    const struct sample answer = {.records = {NS1}};
    const struct sample lost = {.lost = true};
    assert_change(run_of(lost, answer), run_of(answer, answer),
                  "'removed': ['silence'], 'added': ['an answer']");
    assert_change(run_of(lost, answer), run_of(lost, lost), NULL);
}

static json_t *report_with(const char *second_node, const char *findings)
{
    struct arena arena = {0};
    json_t *report = parse_json(arena_format(
        &arena,
        "{'nodes': [{'name': 'a', 'status': 'complete'}, {'name': 'b', 'status': '%s'}],"
        " 'cases': [%s%s%s]}",
        second_node, findings != NULL ? "{'id': 'X', 'findings': [" : "",
        findings != NULL ? findings : "", findings != NULL ? "]}" : ""));
    arena_free(&arena);
    return report;
}

#define FINDING(message, nodes) "{'level': 'ERROR', 'message': '" message "', 'nodes': [" nodes "]}"

static void findings_are_gone_new_or_moved(void **state)
{
    (void)state;
    static const struct {
        const char *second_node, *after, *changes;
    } scenarios[] = {
        {"complete", FINDING("ns1 has 80 s left", "'a', 'b'"), ""},
        {"unavailable", FINDING("ns1 has 90 s left", "'a'"), ""},
        {"complete", FINDING("ns1 has 90 s left", "'a'"), "moved"},
        {"complete", FINDING("ns2 has 90 s left", "'a', 'b'"), "new gone"},
        {"complete", "{'level': 'INFO'}", "gone"},
        {"complete", NULL, ""},
    };
    json_t *before = report_with("complete", FINDING("ns1 has 90 s left", "'a', 'b'"));
    for (size_t i = 0; i < COUNT_OF(scenarios); i++) {
        struct arena arena = {0};
        json_t *after = report_with(scenarios[i].second_node, scenarios[i].after);
        json_t *changes =
            diff_findings(report_read(&arena, before), report_read(&arena, after), false);
        struct buffer kinds = {0};
        for (size_t at = 0; at < json_array_size(changes); at++) {
            buffer_separate(&kinds, " ");
            buffer_add_text(&kinds, field_text(json_array_get(changes, at), "change"));
        }
        assert_string_equal(buffer_finish(&kinds, &arena), scenarios[i].changes);
        json_decref(changes);
        json_decref(after);
        arena_free(&arena);
    }
    json_decref(before);
}

static void causes_come_go_and_move(void **state)
{
    (void)state;
#define LAME(servers) "{'kind': 'lame', 'cases': ['A'], 'servers': [" servers "]}"
#define OTHER(summary) "{'kind': 'other', 'cases': ['A'], 'summary': '" summary "'}"
    static const char *const rows[][3] = {
        {LAME("'a'"), LAME("'a'"), ""},
        {LAME("'a'"), "", "gone "},
        {LAME("'a'"), LAME("'b'"), "new gone "},
        {LAME("'a'"), LAME("'a', 'b'"), "moved "},
        {LAME("'a'") "," LAME("'a', 'b'"), LAME("'a', 'b'"), "gone "},
        {LAME("'a'"), "{'kind': 'stale', 'cases': ['A'], 'servers': ['a']}", "new gone "},
        {"{'kind': 'lame', 'cases': ['UNJUDGED']}", "", ""},
        {OTHER("only 5 hours"), OTHER("only 4 hours"), ""},
        {OTHER("too short"), OTHER("too long"), "new gone "},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        struct arena arena = {0};
        json_t *sides[2];
        for (size_t side = 0; side < 2; side++) {
            sides[side] = parse_json(
                arena_format(&arena, "{'cases': [{'id': 'A'}], 'causes': [%s]}", rows[i][side]));
        }
        json_t *changes = diff_causes(report_read(&arena, sides[0]), report_read(&arena, sides[1]));
        const char *words = "";
        for (size_t j = 0; j < json_array_size(changes); j++) {
            words = arena_format(&arena, "%s%s ", words,
                                 field_text(json_array_get(changes, j), "change"));
        }
        assert_string_equal(words, rows[i][2]);
        json_decref(changes);
        json_decref(sides[0]);
        json_decref(sides[1]);
        arena_free(&arena);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(causes_come_go_and_move),
        cmocka_unit_test(fresh_signatures_order_ttls_instances_and_small_loss_are_noise),
        cmocka_unit_test(another_signing_key_is_a_change),
        cmocka_unit_test(a_record_that_one_site_lacked_is_a_change),
        cmocka_unit_test(silence_is_a_change_unless_it_stays),
        cmocka_unit_test(findings_are_gone_new_or_moved),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
