#include "tests/unit/report_evidence.h"

#include "master/report/model/traffic.h"

/* Frees the evidence. */
static json_t *report_json(struct evidence *evidence)
{
    const struct finished_run stored = {.evidence = evidence};
    struct result *result = new_result(evidence);
    char *text = render(report_build(&stored, result, NULL), (struct report_style){REPORT_JSON}, 1);
    json_t *report = json_loads(text, 0, NULL);
    free(text);
    result_free(result);
    evidence_free(evidence);
    return report;
}

static void assert_flags(struct evidence *evidence, const char *expected)
{
    json_t *report = report_json(evidence);
    const json_t *nodes = json_object_get(report, "nodes");
    json_t *flags = json_array();
    for (size_t i = 0; i < json_array_size(nodes); i++) {
        json_array_append(flags, json_object_get(json_array_get(nodes, i), "flags"));
    }
    assert_json(flags, expected);
    json_decref(flags);
    json_decref(report);
}

static void percentiles_take_the_nearest_rank(void **state)
{
    (void)state;
    uint32_t times[20];
    for (uint32_t i = 0; i < COUNT_OF(times); i++) {
        times[i] = i * 7 % 20 + 1;
    }
    struct traffic traffic = {.round_trips_us = {times, COUNT_OF(times)}};
    assert_int_equal(traffic_percentile_us(&traffic, 50), 10);
    assert_int_equal(traffic_percentile_us(&traffic, 95), 19);
    times[0] = UINT32_MAX;
    traffic.round_trips_us.count = 1;
    assert_int_equal(traffic_percentile_us(&traffic, 50), UINT32_MAX);
}

static void instances_have_their_nodes_loss_and_round_trips(void **state)
{
    (void)state;
    struct evidence *run = new_run(5);
    add_sample(run, (struct sample){0, .lost = true});
    add_sample(run, (struct sample){0, .type = LDNS_RR_TYPE_NS, .nsid = "syd", .rtt_us = 300});
    add_sample(run, (struct sample){1, .nsid = "fra", .rtt_us = 10});
    add_sample(run, (struct sample){1, .tcp = true, .rtt_us = 9000});
    add_sample(run, (struct sample){2, .nsid = "fra", .rtt_us = 20});
    add_sample(run, (struct sample){2, .type = LDNS_RR_TYPE_NS, .retried = true, .rtt_us = 800});
    add_sample(run, (struct sample){3, .lost = true});
    add_sample(run, (struct sample){4, .nsid = "ignored", .rtt_us = 1});
    add_sample(run, (struct sample){4, "192.0.2.2"});
    run->nodes.items[4].unavailable = "stalled";
    json_t *report = report_json(run);
    assert_json(
        json_object_get(report, "servers"),
        "[{'address': '192.0.2.1', 'names': ['ns1.example.'], 'delegated': true,"
        "  'asked': 7, 'lost': 2, 'refused': 0, 'median_us': 20, 'p95_us': 800, 'instances': ["
        "{'nsid': 'fra', 'nodes': ['n1', 'n2'], 'asked': 4, 'lost': 0, 'median_us': 20,"
        " 'p95_us': 800, 'refused': 0},"
        "{'nsid': 'syd', 'nodes': ['n0'], 'asked': 2, 'lost': 1, 'median_us': 300, 'p95_us': 300,"
        " 'refused': 0},"
        "{'nsid': null, 'nodes': ['n3'], 'asked': 1, 'lost': 1, 'median_us': null, 'p95_us': null,"
        " 'refused': 0}"
        "]}]");
    json_decref(report);
}

static void an_address_outside_the_delegation_is_named_by_the_answers(void **state)
{
    (void)state;
    struct evidence *run = new_run(1);
    add_sample(run, (struct sample){0, "192.0.2.9", .lost = true});
    add_sample(run, (struct sample){0, .records = {"a.example. A 192.0.2.9"}});
    json_t *report = report_json(run);
    const json_t *last = json_array_get(json_object_get(report, "servers"), 1);
    assert_json(json_object_get(last, "names"), "['a.example.']");
    assert_true(json_is_false(json_object_get(last, "delegated")));
    json_decref(report);
}

static void a_new_nsid_in_every_answer_does_not_swell_the_report(void **state)
{
    (void)state;
    struct evidence *run = new_run(1);
    for (uint16_t type = 100; type < 200; type++) {
        add_sample(run,
                   (struct sample){0, .type = type, .nsid = arena_format(&run->arena, "%u", type)});
    }
    json_t *report = report_json(run);
    const json_t *server = json_array_get(json_object_get(report, "servers"), 0);
    assert_int_equal(json_integer_value(json_object_get(server, "asked")), 100);
    assert_int_equal(json_array_size(json_object_get(server, "instances")),
                     TRAFFIC_INSTANCES_OF_PATH);
    json_decref(report);
}

static void only_a_node_that_alone_sees_a_sign_everywhere_looks_intercepted(void **state)
{
    (void)state;
    static const char *const addresses[] = {"192.0.2.1", "192.0.2.2", "2001:db8::1", "2001:db8::2"};
    static const char first[] = "[['intercepted'], [], [], []]";
    static const char none[] = "[[], [], [], []]";
    static const struct {
        const char *paths[4]; /* for each node and address: Ra set, Aa clear, Both, or lost */
        const char *flags;
    } scenarios[] = {
        {{"RRRR", "....", "....", "...."}, first}, {{"AAAA", "....", "....", "...."}, first},
        {{"RR..", "....", "....", "...."}, first}, {{"BBBB", "RRRR", "RRRR", "RRRR"}, first},
        {{"R.R.", "....", "....", "...."}, none},  {{"AAAA", "AAAA", "....", "...."}, none},
        {{"AAAA", "AAAA", "AAAA", "AAAA"}, none},  {{"R---", "....", "....", "...."}, none},
        {{"RRRR", "....", "----", "----"}, none},  {{"----", "....", "....", "...."}, none},
    };
    for (size_t i = 0; i < COUNT_OF(scenarios); i++) {
        struct evidence *run = new_run(4);
        for (size_t path = 0; path < 16; path++) {
            const char sign = scenarios[i].paths[path / 4][path % 4];
            add_sample(run, (struct sample){path / 4, addresses[path % 4], .lost = sign == '-',
                                            .toggled_flags = (strchr("RB", sign) ? WIRE_RA : 0) |
                                                             (strchr("AB", sign) ? WIRE_AA : 0)});
        }
        assert_flags(run, scenarios[i].flags);
    }
}

static void a_clock_is_off_beyond_ten_seconds(void **state)
{
    (void)state;
    static const int64_t offsets_ms[] = {10000, 10001, -10000, -10001, INT64_MIN};
    struct evidence *run = new_run(COUNT_OF(offsets_ms));
    for (size_t i = 0; i < COUNT_OF(offsets_ms); i++) {
        run->nodes.items[i].clock_offset_ms = offsets_ms[i];
    }
    assert_flags(run, "[[], ['clock'], [], ['clock'], ['clock']]");
}

static void nodes_that_agree_against_the_masters_clock_are_not_flagged(void **state)
{
    (void)state;
    struct evidence *evidence = new_run(4);
    FOR_EACH (node, evidence->nodes) {
        node->agent_version = "1";
        node->clock_offset_ms = node < evidence->nodes.items + 3 ? 400000 : -400000;
    }
    assert_flags(evidence, "[[], [], [], ['clock']]");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nodes_that_agree_against_the_masters_clock_are_not_flagged),
        cmocka_unit_test(percentiles_take_the_nearest_rank),
        cmocka_unit_test(instances_have_their_nodes_loss_and_round_trips),
        cmocka_unit_test(an_address_outside_the_delegation_is_named_by_the_answers),
        cmocka_unit_test(a_new_nsid_in_every_answer_does_not_swell_the_report),
        cmocka_unit_test(only_a_node_that_alone_sees_a_sign_everywhere_looks_intercepted),
        cmocka_unit_test(a_clock_is_off_beyond_ten_seconds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
