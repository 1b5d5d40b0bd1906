#include "tests/unit/report_evidence.h"

#include "master/report/diff/answers.h"
#include "master/report/diff/causes.h"
#include "master/report/diff/diff.h"
#include "master/report/diff/findings.h"
#include "master/report/diff/json.h"
#include "master/report/model/build_cases.h"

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
    const struct report report = {0};
    json_t *changes = diff_json(&(struct diff){
        &report, &report, .answers = diff_answers(&before->arena, before, after, false)});
    assert_json(json_object_get(changes, "answers"),
                lines == NULL ? "[]"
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
    assert_int_equal(diff_answers(&before->arena, before, after, true).count, 1);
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

/* Nodes are a letter each, and so are the names of servers. */
static struct place place_at(struct arena *arena, const char *servers, const char *nodes)
{
    struct place place = {0};
    const struct address address = address_of("192.0.2.1");
    for (const char *at = servers; *at != '\0'; at++) {
        *LIST_PUSH(arena, place.servers) =
            named_server_new(arena, arena_format(arena, "%c.", *at), &address);
    }
    for (const char *at = nodes; *at != '\0'; at++) {
        *LIST_PUSH(arena, place.nodes) = arena_format(arena, "%c", *at);
    }
    return place;
}

/* Only what `diff` reads of cases and causes. Node a is available. */
static const struct report *report_of(struct result *result, bool b_is_available)
{
    struct arena *arena = &result->arena;
    struct report report = {.arena = arena, .result = result};
    *LIST_PUSH(arena, report.nodes) = (struct report_node){.name = "a", .available = true};
    *LIST_PUSH(arena, report.nodes) =
        (struct report_node){.name = "b", .available = b_is_available};
    report_build_cases(&report);
    return arena_copy(arena, &report, sizeof(report));
}

static void assert_kinds(struct changes changes, const char *expected)
{
    struct buffer kinds = {0};
    FOR_EACH (change, changes) {
        buffer_separate(&kinds, " ");
        buffer_add_text(&kinds, change_kind_name(change->kind));
    }
    assert_string_equal(buffer_text(&kinds), expected);
    buffer_free(&kinds);
}

struct finding_row {
    const char *server; /* NULL where the case was not judged */
    int64_t seconds;
    const char *nodes;
    enum level level;
    const char *message; /* as some release worded it */
};

static struct result *result_with_finding(struct finding_row row)
{
    static const struct tag tag = {.name = "T", .message = "{ns} has {seconds} s left"};
    struct result *result = result_new();
    struct arena *arena = &result->arena;
    if (row.server != NULL) {
        struct finding finding = {.tag = &tag,
                                  .name = tag.name,
                                  .level = row.level,
                                  .message = row.message != NULL ? row.message : "m",
                                  .place = place_at(arena, "", row.nodes)};
        *LIST_PUSH(arena, finding.args) = (struct arg)TEXT("ns", row.server);
        *LIST_PUSH(arena, finding.args) = (struct arg)NUMBER("seconds", row.seconds);
        struct case_result *test = LIST_PUSH(arena, result->cases);
        test->id = "X";
        *LIST_PUSH(arena, test->findings) = finding;
    }
    return result;
}

static void findings_are_gone_new_or_moved(void **state)
{
    (void)state;
    static const struct {
        bool b_is_available;
        struct finding_row after;
        const char *changes;
    } scenarios[] = {
        {true, {"ns1", 80, "ab", LEVEL_ERROR}, ""},
        {true, {"ns1", 90, "ab", LEVEL_ERROR, "in other words"}, ""},
        {false, {"ns1", 90, "a", LEVEL_ERROR}, ""},
        {true, {"ns1", 90, "a", LEVEL_ERROR}, "moved"},
        {true, {"ns2", 90, "ab", LEVEL_ERROR}, "new gone"},
        {true, {"ns1", 90, "ab", LEVEL_INFO}, "gone"},
        {true, {NULL}, ""},
    };
    for (size_t i = 0; i < COUNT_OF(scenarios); i++) {
        struct result *before =
            result_with_finding((struct finding_row){"ns1", 90, "ab", LEVEL_ERROR});
        struct result *after = result_with_finding(scenarios[i].after);
        assert_kinds(diff_findings(report_of(before, true),
                                   report_of(after, scenarios[i].b_is_available), false),
                     scenarios[i].changes);
        result_free(before);
        result_free(after);
    }
}

struct cause_row {
    const char *servers; /* NULL ends a list */
    enum cause_kind kind;
    const char *subject; /* of its one finding; NULL for none */
    const char *case_id; /* NULL for the case that was judged */
};

static struct result *result_with_causes(const struct cause_row *rows)
{
    struct result *result = result_new();
    struct arena *arena = &result->arena;
    LIST_PUSH(arena, result->cases)->id = "A";
    for (const struct cause_row *row = rows; row->servers != NULL; row++) {
        struct cause cause = {.kind = row->kind,
                              .summary = "the same words",
                              .place = place_at(arena, row->servers, "")};
        *LIST_PUSH(arena, cause.cases) = row->case_id != NULL ? row->case_id : "A";
        *LIST_PUSH(arena, result->causes) = arena_copy(arena, &cause, sizeof(cause));
        if (row->subject != NULL) {
            static const struct tag tag = {.name = "T", .message = "{subject}"};
            struct finding *finding = LIST_PUSH(arena, result->cases.items[0].findings);
            *finding = (struct finding){.tag = &tag,
                                        .name = tag.name,
                                        .level = LEVEL_ERROR,
                                        .cause = result->causes.items[result->causes.count - 1]};
            *LIST_PUSH(arena, finding->args) = (struct arg)TEXT("subject", row->subject);
        }
    }
    return result;
}

static void causes_come_go_and_move(void **state)
{
    (void)state;
    static const struct {
        struct cause_row before[3], after[2];
        const char *changes;
    } rows[] = {
        {{{"a", CAUSE_LAME}}, {{"a", CAUSE_LAME}}, ""},
        {{{"a", CAUSE_LAME}}, {{NULL}}, "gone"},
        {{{"a", CAUSE_LAME}}, {{"b", CAUSE_LAME}}, "new gone"},
        {{{"a", CAUSE_LAME}}, {{"ab", CAUSE_LAME}}, "moved"},
        {{{"a", CAUSE_LAME}, {"ab", CAUSE_LAME}}, {{"ab", CAUSE_LAME}}, "gone"},
        {{{"a", CAUSE_LAME}}, {{"a", CAUSE_STALE}}, "new gone"},
        {{{"", CAUSE_LAME, .case_id = "UNJUDGED"}}, {{NULL}}, ""},
        {{{"", CAUSE_OTHER, "only 5 hours"}}, {{"", CAUSE_OTHER, "only 4 hours"}}, ""},
        {{{"", CAUSE_OTHER, "too short"}}, {{"", CAUSE_OTHER, "too long"}}, "new gone"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        struct result *before = result_with_causes(rows[i].before);
        struct result *after = result_with_causes(rows[i].after);
        assert_kinds(diff_causes(report_of(before, true), report_of(after, true)), rows[i].changes);
        result_free(before);
        result_free(after);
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
