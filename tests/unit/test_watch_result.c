#include "tests/unit/report_evidence.h"

#include "master/campaign/watch/log.h"
#include "master/cases/watch/watch03.h"
#include "master/cases/watch/watch_case.h"
#include "master/codec/watch_read.h"
#include "master/codec/watch_write.h"

static const char stored[] =
    "{\"events\":[{\"event\":\"key-appears\",\"at\":\"2030-01-31T12:00:00Z\",\"round\":2,"
    "\"message\":\"m\",\"level\":\"INFO\",\"keytag\":7,\"algorithm\":13,\"everywhere\":false,"
    "\"servers\":[\"a./192.0.2.1\"],\"instances\":[{\"server\":\"a./192.0.2.1\",\"nsid\":\"x\"}]},"
    "{\"event\":\"step-safe\",\"at\":\"2030-01-31T12:01:00Z\",\"round\":3,\"message\":\"m\","
    "\"level\":\"INFO\",\"step\":\"sign\",\"keytag\":7,\"safe_at\":\"2030-01-31T12:00:30Z\"}],"
    "\"watch\":{\"finished\":true,\"every_ms\":60000,\"for_ms\":null,\"expect\":\"zsk\","
    "\"reads_parent\":false,\"events_omitted\":0,\"rounds\":3,\"gap_rounds\":1,\"from_ms\":5,"
    "\"to_ms\":9,\"gaps\":[{\"from_ms\":6,\"to_ms\":7,\"reason\":\"r\"}],"
    "\"instances\":[{\"server\":\"the given delegation\",\"nsid\":null}],"
    "\"keys\":[{\"role\":\"DS\",\"keytag\":8,\"algorithm\":13,\"lives\":[{\"instances\":[0],"
    "\"spans\":[{\"from_ms\":5,\"to_ms\":8,\"published\":true,\"signing\":false}]}],"
    "\"digest_type\":2}],"
    "\"service\":{\"measured_ms\":4,\"down_ms\":0,\"buckets_from_ms\":5,\"bucket_ms\":60000},"
    "\"addresses\":[{\"server\":\"b./192.0.2.2\",\"down_ms\":0,"
    "\"udp\":{\"round_trips\":3,\"slow\":0},\"tcp\":{\"round_trips\":2,\"slow\":1},"
    "\"buckets\":[[4,3,100,200,0,1]]}],"
    "\"length_ms\":4,\"gap_ms\":1,"
    "\"month\":{\"from_ms\":1,\"includes_earlier\":true,"
    "\"addresses\":[{\"address\":\"192.0.2.3\",\"down_ms\":2}]},"
    "\"episodes\":[{\"kind\":\"stale\",\"level\":\"WARNING\",\"cause\":0,\"summary\":\"s\","
    "\"instances\":[],\"from_ms\":6,\"to_ms\":7}]}}";

/* The text read and written again, or NULL if it is refused. */
static const char *round_trip(struct arena *arena, const char *text)
{
    struct members in = {.arena = arena};
    json_t *json = json_loads(text, 0, NULL);
    assert_non_null(json);
    const struct watch_result *watch = watch_result_read(&in, json);
    json_decref(json);
    arena_free(&in.scratch);
    if (in.failed) {
        return NULL;
    }
    json = watch_result_json(watch);
    char *written = json_dumps(json, JSON_COMPACT);
    const char *kept = arena_string(arena, written);
    free(written);
    json_decref(json);
    return kept;
}

static void a_stored_watch_is_read_whole_or_refused(void **state)
{
    (void)state;
    static const char *const damage[][2] = {
        {"key-appears", "key-dances"},
        {"INFO", "LOUD"},
        {"INFO", "ERROR"}, /* without a fix */
        {"\"keytag\":7", "\"keytag\":65536"},
        {"\"sign\"", "\"guess\""},
        {"12:00:30Z", "noon"},
        {"\"finished\":true", "\"finished\":1"},
        {"\"gap_rounds\":1", "\"gap_rounds\":4"},
        {"\"to_ms\":9", "\"to_ms\":-9"},
        {"\"bucket_ms\":60000", "\"bucket_ms\":9223372036854775807"},
        {"\"instances\":[0]", "\"instances\":[1]"},
        {"b./192.0.2.2", "b."},
        {"192.0.2.3", "192.0.2"},
        {"\"down_ms\":2", "\"down_ms\":-2"},
        {"[4,3,100,200,0,1]", "[4,3]"},
    };
    struct arena arena = {0};
    assert_string_equal(round_trip(&arena, stored), stored);
    for (size_t i = 0; i < COUNT_OF(damage); i++) {
        const char *at = strstr(stored, damage[i][0]);
        assert_null(round_trip(&arena, arena_format(&arena, "%.*s%s%s", (int)(at - stored), stored,
                                                    damage[i][1], at + strlen(damage[i][0]))));
    }
    arena_free(&arena);
}

static void each_kind_of_event_has_a_level_and_trouble_has_a_fix(void **state)
{
    (void)state;
    for (enum event_kind kind = 0; kind < EVENT_KIND_COUNT; kind++) {
        assert_in_range(event_types[kind].level, LEVEL_INFO, LEVEL_ERROR);
        assert_int_equal(event_types[kind].fix != NULL, event_types[kind].level >= LEVEL_WARNING);
    }
}

/* Logs one finding in a round of its own, from memory that is gone afterwards. */
static void log_round(struct watch_log *log, int64_t key_tag, int64_t seconds, const char *node)
{
    struct arena arena = {0};
    struct finding finding = {.tag = &tag_unknown, .level = LEVEL_ERROR};
    *LIST_PUSH(&arena, finding.args) = (struct arg)NUMBER("keytag", key_tag);
    *LIST_PUSH(&arena, finding.args) = (struct arg)LEAST("seconds", seconds);
    finding.message = args_fill_in(&arena, &finding.args, "{keytag} has {seconds} s left");
    *LIST_PUSH(&arena, finding.place.nodes) = arena_string(&arena, node);
    watch_log_begin_round(log, 1000 * (int64_t)(log->causes.round + 1));
    watch_log_finding(log, &case_watch01, &finding, false);
    arena_free(&arena);
}

static void findings_merge_by_their_arguments_and_stay_few(void **state)
{
    (void)state;
    struct arena arena = {0};
    struct watch_log log = {.causes.arena = &arena};
    log_round(&log, 1, 90, "syd");
    log_round(&log, 1, 30, "ams");
    log_round(&log, 1, 10, "syd");
    assert_int_equal(log.findings.count, 1);
    const struct finding *merged = &log.findings.items[0]->finding;
    assert_string_equal(merged->message, "1 has 90 s left");
    assert_string_equal(strings_join(&arena, &merged->place.nodes, " "), "ams syd");
    assert_int_equal(merged->period.first_ms, 1000);
    assert_int_equal(merged->period.last_ms, 3000);
    assert_int_equal(merged->period.rounds, 3);

    for (int64_t key_tag = 2; key_tag < 5000; key_tag++) {
        log_round(&log, key_tag, 90, "ams");
    }
    assert_int_equal(log.findings.count, 32);
    assert_int_equal(log.index.count, 33); /* and one for their group */
    watch_log_free(&log);
    arena_free(&arena);
}

/* Plays rounds in which the second of two sites lacks the serial where `plan` has a 'b'. */
static const char *lag_tags(struct arena *arena, const char *plan, int64_t every_minutes)
{
    struct sites sites = {.arena = arena};
    struct serial_lag lag = {0};
    struct address address;
    assert_true(address_parse("192.0.2.1", &address));
    for (size_t i = 0; plan[i] != '\0'; i++) {
        const struct round round = {.started_ms = 1000 + (int64_t)i * every_minutes * 60000};
        struct round_answers answers = {.round = &round};
        struct events events = {0};
        struct site_answer each[] = {
            {sites_find(&sites, "a.", &address, "ams", false), .has_serial = true, .serial = 2},
            {sites_find(&sites, "a.", &address, "syd", false), .has_serial = plan[i] != '-',
             .serial = plan[i] == 'b' ? 1 : 2}};
        *LIST_PUSH(arena, answers.list) = &each[0];
        *LIST_PUSH(arena, answers.list) = &each[1];
        serial_lag_add_round(&lag, &answers, &events);
        arena_free(&events.arena);
        arena_free(&answers.arena);
    }
    struct evidence *evidence = evidence_new();
    const struct finding_list findings = watch03_judge_lag(arena, &lag, evidence);
    evidence_free(evidence);
    arena_free(&lag.arena);
    assert_true(findings.count <= 1);
    return findings.count > 0 ? findings.items[0].name : "";
}

/* The first round of each plan only shows which serial is due. A '-' is a lost answer. */
static void a_site_warns_if_it_ends_behind_or_was_for_over_an_hour(void **state)
{
    (void)state;
    struct arena arena = {0};
    assert_string_equal(lag_tags(&arena, "bbb", 1), "");
    assert_string_equal(lag_tags(&arena, "bbbb", 1), "WATCH03_SITE_STAYS_BEHIND");
    assert_string_equal(lag_tags(&arena, "bb-bb-", 1), "WATCH03_SITE_STAYS_BEHIND");
    assert_string_equal(lag_tags(&arena, "bbbbb.", 15), "");
    assert_string_equal(lag_tags(&arena, "bbbbb.", 16), "WATCH03_SITE_WAS_BEHIND");
    assert_string_equal(lag_tags(&arena, "bbb.bbb.", 16), "");
    arena_free(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_kind_of_event_has_a_level_and_trouble_has_a_fix),
        cmocka_unit_test(a_site_warns_if_it_ends_behind_or_was_for_over_an_hour),
        cmocka_unit_test(a_stored_watch_is_read_whole_or_refused),
        cmocka_unit_test(findings_merge_by_their_arguments_and_stay_few),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
