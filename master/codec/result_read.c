#include "master/codec/result_read.h"

#include <string.h>

#include "master/cases/catalog.h"
#include "master/cases/content/content01.h"
#include "master/cases/content/content02.h"
#include "master/cases/watch/watch_case.h"
#include "master/codec/json_stream.h"
#include "master/codec/members.h"
#include "master/codec/steps_json.h"
#include "master/codec/watch_read.h"

enum { NO_CAUSE = -1 };

struct reader {
    struct members in;
    struct json_scanner scanner;
    struct result *result;
    struct finding_list findings; /* of the case that is being read */
    /* For each finding of the result in turn, since the causes may come after the cases. */
    struct {
        LIST_OF(int64_t);
    } cause_indexes;
};

static const struct served_serials *read_serials(struct members *in, const json_t *array)
{
    struct served_serials *serials = arena_array(in->arena, 1, sizeof(*serials));
    for (size_t i = 0; i < json_array_size(array); i++) {
        const json_t *json = json_array_get(array, i);
        struct served_serial *serial = LIST_PUSH(in->arena, *serials);
        serial->serial = (uint32_t)member_integer(in, json, "serial", 0, UINT32_MAX);
        MEMBER_ENUM(in, json, "scheme", serial->scheme, serial_scheme_name, SERIAL_SCHEME_COUNT);
        serial->distance = member_integer(in, json, "distance", 0, INT64_MAX);
        serial->has_lag = member_exists(json, "lag_seconds");
        if (serial->has_lag) {
            serial->lag_seconds = member_integer(in, json, "lag_seconds", INT64_MIN, INT64_MAX);
        }
        serial->place = member_place(in, json);
    }
    return serials;
}

static struct arg read_arg(struct members *in, const json_t *args, const char *key)
{
    const json_t *value = json_object_get(args, key);
    if (json_is_integer(value)) {
        return (struct arg)NUMBER(key, json_integer_value(value));
    }
    if (json_is_object(json_array_get(value, 0))) {
        return (struct arg){key, ARG_SERIALS, .serials = read_serials(in, value)};
    }
    if (json_is_array(value)) {
        const struct string_list names = member_texts(in, args, key);
        return (struct arg){key, ARG_NAMES, .names = arena_copy(in->arena, &names, sizeof(names))};
    }
    return (struct arg)TEXT(key, member_text(in, args, key));
}

static struct round_span read_period(struct members *in, const json_t *json)
{
    return (struct round_span){member_time(in, json, "first_at"), member_time(in, json, "last_at"),
                               member_exists(json, "rounds")
                                   ? (uint32_t)member_integer(in, json, "rounds", 0, UINT32_MAX)
                                   : 0};
}

static struct finding read_finding(struct members *in, const json_t *json)
{
    struct finding finding = {
        .name = member_text(in, json, "tag"),
        .code = member_optional_text(in, json, "code"),
        .shows_severity = member_exists(json, "severity"),
        .message = member_text(in, json, "message"),
        .expected = member_optional_text(in, json, "expected"),
        .advice = member_optional_text(in, json, "advice"),
        .place = member_place(in, json),
        .example = member_example(in, json),
        .period = read_period(in, json),
    };
    /* `level` has four of the six; `severity` has the exact one. */
    MEMBER_ENUM(in, json, finding.shows_severity ? "severity" : "level", finding.level,
                level_severity, LEVEL_CRITICAL + 1);
    members_require(in, strcmp(member_text(in, json, "level"), level_name(finding.level)) == 0);

    json_t *args = json_object_get(json, "args");
    members_require(in, json_is_object(args));
    for (void *at = json_object_iter(args); at != NULL; at = json_object_iter_next(args, at)) {
        *LIST_PUSH(in->arena, finding.args) =
            read_arg(in, args, arena_string(in->arena, json_object_iter_key(at)));
    }
    return finding;
}

static bool scan_finding(void *context)
{
    struct reader *reader = context;
    struct members *in = &reader->in;
    json_t *json = json_scan_value(&reader->scanner);
    *LIST_PUSH(in->arena, reader->findings) = read_finding(in, json);
    *LIST_PUSH(&in->scratch, reader->cause_indexes) =
        member_exists(json, "cause") ? member_integer(in, json, "cause", 0, INT64_MAX) : NO_CAUSE;
    json_decref(json);
    return !in->failed;
}

/* NULL for a case that this release lacks. */
static const struct test_case *find_case(struct arena *arena, const char *id)
{
    static const struct test_case *const unlisted[] = {&case_watch01,      &case_watch02,
                                                       &case_watch03,      &case_zsk_rollover,
                                                       &case_ksk_rollover, &case_algorithm_rollover,
                                                       &case_content01,    &case_content02};
    struct case_list cases = catalog_all(arena);
    for (size_t i = 0; i < COUNT_OF(unlisted); i++) {
        *LIST_PUSH(arena, cases) = unlisted[i];
    }
    FOR_EACH (test, cases) {
        if (strcmp((*test)->id, id) == 0) {
            return *test;
        }
    }
    return NULL;
}

/* A case may have several tags of one name; the first at the finding's level is then taken. */
static void resolve_tags(struct case_result *stored)
{
    struct arena scratch = {0};
    const struct test_case *test =
        stored->findings.count > 0 ? find_case(&scratch, stored->id) : NULL;
    const struct tag_list tags = test != NULL ? verdict_tags(&scratch, test) : (struct tag_list){0};
    FOR_EACH (finding, stored->findings) {
        finding->tag = &tag_unknown;
        FOR_EACH (tag, tags) {
            if (strcmp(tag_name(&scratch, *tag, test), finding->name) == 0 &&
                (finding->tag == &tag_unknown ||
                 (finding->tag->level != finding->level && (*tag)->level == finding->level))) {
                finding->tag = *tag;
            }
        }
    }
    arena_free(&scratch);
}

static bool scan_case(void *context)
{
    struct reader *reader = context;
    struct members *in = &reader->in;
    reader->findings = (struct finding_list){0};
    json_t *json = json_scan_object(&reader->scanner, "findings", scan_finding, reader);
    struct case_result *test = LIST_PUSH(in->arena, reader->result->cases);
    test->id = member_text(in, json, "id");
    test->title = member_text(in, json, "title");
    MEMBER_ENUM(in, json, "group", test->group, group_name, GROUP_COUNT);
    MEMBER_ENUM(in, json, "outcome", test->outcome, outcome_name, OUTCOME_FAIL + 1);
    test->findings = reader->findings;
    resolve_tags(test);
    json_decref(json);
    return !in->failed;
}

static const struct cause *read_cause(struct members *in, const json_t *json)
{
    struct cause cause = {
        .summary = member_text(in, json, "summary"),
        .fix = member_text(in, json, "fix"),
        .place = member_place(in, json),
        .example = member_example(in, json),
        .cases = member_texts(in, json, "cases"),
        .period = read_period(in, json),
        .ongoing = json_is_true(json_object_get(json, "ongoing")),
    };
    MEMBER_ENUM(in, json, "kind", cause.kind, cause_kind_name, CAUSE_KIND_COUNT);
    MEMBER_ENUM(in, json, "party", cause.party, party_name, PARTY_COUNT);
    MEMBER_ENUM(in, json, "level", cause.level, level_severity, LEVEL_ERROR + 1);
    if (member_exists(json, "ds")) {
        const struct string_list ds = member_texts(in, json, "ds");
        cause.ds = arena_copy(in->arena, &ds, sizeof(ds));
    }
    return arena_copy(in->arena, &cause, sizeof(cause));
}

static void read_causes(struct reader *reader, const json_t *json)
{
    struct members *in = &reader->in;
    struct result *result = reader->result;
    const json_t *causes = member_array(in, json, "causes");
    for (size_t i = 0; i < json_array_size(causes); i++) {
        *LIST_PUSH(in->arena, result->causes) = read_cause(in, json_array_get(causes, i));
    }
    size_t next = 0;
    FOR_EACH (test, result->cases) {
        FOR_EACH (finding, test->findings) {
            const int64_t index = reader->cause_indexes.items[next++];
            if (index != NO_CAUSE && members_require(in, (size_t)index < result->causes.count)) {
                finding->cause = result->causes.items[index];
            }
        }
    }
}

static const struct run_node *read_session(struct members *in, const json_t *json)
{
    struct run_node session = {
        .agent_version = member_optional_text(in, json, "agent_version"),
        .identity = {.way = member_optional_text(in, json, "way"),
                     .host_key = member_optional_text(in, json, "host_key"),
                     .peer = member_optional_text(in, json, "peer"),
                     .machine = member_optional_text(in, json, "machine"),
                     .agent_command = member_optional_text(in, json, "agent_command")},
        .clock_offset_ms = member_integer(in, json, "clock_offset_ms", INT64_MIN, INT64_MAX),
    };
    return arena_copy(in->arena, &session, sizeof(session));
}

static struct node_result read_node(struct members *in, const json_t *json)
{
    struct node_result node = {
        .name = member_node(in, json, "name"),
        .rounds = member_exists(json, "rounds") ? member_count(in, json, "rounds") : 0,
        .session = member_exists(json, "clock_offset_ms") ? read_session(in, json) : NULL,
    };
    MEMBER_ENUM(in, json, "status", node.status, node_status_name, NODE_STATUS_COUNT);
    if (node.status == NODE_UNAVAILABLE) {
        node.reason = member_text(in, json, "reason");
    } else {
        node.asked = member_count(in, json, "asked");
        node.answered = member_count(in, json, "answered");
    }
    return node;
}

static void read_criteria(struct members *in, const json_t *json, struct result *result)
{
    const json_t *criteria = json_object_get(json, "criteria");
    result->criteria.listed = member_count(in, criteria, "listed");
    result->criteria.available = member_count(in, criteria, "available");
    result->criteria.complete = member_count(in, criteria, "complete");
    result->criteria.min_nodes = member_count(in, criteria, "min_nodes");
    MEMBER_ENUM(in, criteria, "quorum", result->criteria.quorum, quorum_name, QUORUM_COUNT);
    if (member_exists(json, "signed_rrsets")) {
        result->signed_rrsets = member_count(in, json, "signed_rrsets");
    }

    const json_t *nodes = member_array(in, json, "nodes");
    for (size_t i = 0; i < json_array_size(nodes); i++) {
        *LIST_PUSH(in->arena, result->nodes) = read_node(in, json_array_get(nodes, i));
    }
    const json_t *losses = member_exists(json, "loss") ? member_array(in, json, "loss") : NULL;
    for (size_t i = 0; i < json_array_size(losses); i++) {
        const json_t *loss = json_array_get(losses, i);
        *LIST_PUSH(in->arena, result->loss) = (struct loss){
            .servers = member_servers(in, loss, "servers"),
            .asked = member_count(in, loss, "asked"),
            .lost = member_count(in, loss, "lost"),
            .questions = member_texts(in, loss, "questions"),
            .reason = member_text(in, loss, "reason"),
        };
    }
}

struct result *result_read(const char *document, size_t size, const struct evidence *evidence)
{
    if (size == 0) {
        return NULL;
    }
    struct result *result = result_new();
    struct reader reader = {.in = {.arena = &result->arena, .evidence = evidence},
                            .scanner = {document, document + size},
                            .result = result};
    struct members *in = &reader.in;
    json_t *json = json_scan_object(&reader.scanner, "cases", scan_case, &reader);
    members_require(in, json_scan_end(&reader.scanner));
    MEMBER_ENUM(in, json, "verdict", result->verdict, verdict_name, VERDICT_COUNT);
    read_criteria(in, json, result);
    if (member_exists(json, "causes")) {
        read_causes(&reader, json);
    }
    result->steps = steps_read(in, json);
    if (member_exists(json, "watch")) {
        result->watch = watch_result_read(in, json);
    }
    json_decref(json);
    arena_free(&in->scratch);
    if (in->failed) {
        result_free(result);
        return NULL;
    }
    return result;
}
