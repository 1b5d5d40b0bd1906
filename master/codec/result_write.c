#include "master/codec/result_write.h"

#include "common/alloc.h"
#include "common/clock.h"
#include "master/codec/question_json.h"
#include "master/codec/steps_json.h"
#include "master/codec/watch_write.h"

json_t *texts_json(const struct string_list *texts)
{
    json_t *array = alloc_check(json_array());
    FOR_EACH (text, *texts) {
        json_array_append_new(array, json_string(*text));
    }
    return array;
}

json_t *servers_json(const struct named_server_list *servers)
{
    json_t *array = alloc_check(json_array());
    FOR_EACH (server, *servers) {
        json_array_append_new(array, json_string((*server)->label));
    }
    return array;
}

json_t *instances_json(const struct instance_list *instances)
{
    json_t *array = alloc_check(json_array());
    FOR_EACH (instance, *instances) {
        json_array_append_new(array, json_pack("{s:s, s:s?, s:o}", "server",
                                               instance->server->label, "nsid", instance->nsid,
                                               "nodes", texts_json(&instance->nodes)));
    }
    return array;
}

static json_t *serials_json(const struct served_serials *serials)
{
    json_t *array = alloc_check(json_array());
    FOR_EACH (each, *serials) {
        json_array_append_new(
            array,
            json_pack("{s:I, s:s, s:I, s:o*, s:o, s:o}", "serial", (json_int_t)each->serial,
                      "scheme", serial_scheme_name(each->scheme), "distance",
                      (json_int_t)each->distance, "lag_seconds",
                      each->has_lag ? json_integer(each->lag_seconds) : NULL, "servers",
                      servers_json(&each->place.servers), "nodes", texts_json(&each->place.nodes)));
    }
    return array;
}

static json_t *args_json(const struct arg_list *args)
{
    json_t *object = alloc_check(json_object());
    FOR_EACH (arg, *args) {
        json_object_set_new(object, arg->key,
                            arg->kind == ARG_NAMES     ? texts_json(arg->names)
                            : arg->kind == ARG_SERIALS ? serials_json(arg->serials)
                            : arg->text != NULL        ? json_string(arg->text)
                                                       : json_integer(arg->number));
    }
    return object;
}

/* People paste `dig` into a shell, so it is always built from the example's checked parts, and
 * never taken from a store. */
static void add_example(json_t *json, const struct example *example)
{
    if (example == NULL) {
        return;
    }
    const struct question *question = &example->question;
    json_t *parts = json_pack("{s:s, s:s}", "node", example->node, "address",
                              address_format(&example->address).text);
    question_to_json(parts, question);
    struct arena scratch = {0};
    json_object_update_new(json, json_pack("{s:s*, s:s, s:o}", "seen", example->seen, "dig",
                                           question_dig(&scratch, question, &example->address),
                                           "example", parts));
    arena_free(&scratch);
}

static void add_period(json_t *json, const struct round_span *period)
{
    if (period->first_ms != 0) {
        json_object_set_new(json, "first_at", json_string(clock_format(period->first_ms).text));
    }
    if (period->last_ms != 0) {
        json_object_set_new(json, "last_at", json_string(clock_format(period->last_ms).text));
    }
    if (period->rounds != 0) {
        json_object_set_new(json, "rounds", json_integer(period->rounds));
    }
}

static json_t *finding_json(const struct result *result, const struct finding *finding)
{
    json_t *json = alloc_check(
        json_pack("{s:s, s:s, s:s*, s:s*, s:s, s:o, s:o, s:o, s:s*, s:s*}", "tag", finding->name,
                  "level", level_name(finding->level), "code", finding->code, "severity",
                  finding->shows_severity ? level_severity(finding->level) : NULL, "message",
                  finding->message, "servers", servers_json(&finding->place.servers), "nodes",
                  texts_json(&finding->place.nodes), "args", args_json(&finding->args), "expected",
                  finding->expected, "advice", finding->advice));
    add_example(json, finding->example);
    if (finding->place.instances.count > 0) {
        json_object_set_new(json, "instances", instances_json(&finding->place.instances));
    }
    add_period(json, &finding->period);
    for (size_t i = 0; finding->cause != NULL && i < result->causes.count; i++) {
        if (result->causes.items[i] == finding->cause) {
            json_object_set_new(json, "cause", json_integer((json_int_t)i));
        }
    }
    return json;
}

void result_write_cases(struct json_stream *stream, const struct result *result)
{
    json_stream_open(stream, "cases", '[');
    FOR_EACH (test, result->cases) {
        json_stream_open(stream, NULL, '{');
        json_stream_members(stream, json_pack("{s:s, s:s, s:s, s:s}", "id", test->id, "title",
                                              test->title, "group", group_name(test->group),
                                              "outcome", outcome_name(test->outcome)));
        json_stream_open(stream, "findings", '[');
        FOR_EACH (finding, test->findings) {
            json_stream_element(stream, finding_json(result, finding));
        }
        json_stream_close(stream, ']');
        json_stream_close(stream, '}');
    }
    json_stream_close(stream, ']');
}

static json_t *cause_json(const struct result *result, const struct cause *cause)
{
    json_t *json = alloc_check(json_pack(
        "{s:s, s:s, s:s, s:s, s:s, s:o, s:o, s:o, s:o}", "kind", cause_kind_name(cause->kind),
        "party", party_name(cause->party), "level", level_name(cause->level), "summary",
        cause->summary, "fix", cause->fix, "servers", servers_json(&cause->place.servers), "nodes",
        texts_json(&cause->place.nodes), "instances", instances_json(&cause->place.instances),
        "cases", texts_json(&cause->cases)));
    add_example(json, cause->example);
    if (cause->ds != NULL) {
        json_object_set_new(json, "ds", texts_json(cause->ds));
    }
    add_period(json, &cause->period);
    if (result->watch != NULL) {
        json_object_set_new(json, "ongoing", json_boolean(cause->ongoing));
    }
    return json;
}

void result_write_causes(struct json_stream *stream, const struct result *result)
{
    json_stream_open(stream, "causes", '[');
    FOR_EACH (cause, result->causes) {
        json_stream_element(stream, cause_json(result, *cause));
    }
    json_stream_close(stream, ']');
}

void result_write_criteria(struct json_stream *stream, const struct result *result)
{
    json_t *losses = result->criteria.quorum == QUORUM_NOT_MET ? alloc_check(json_array()) : NULL;
    FOR_EACH (loss, result->loss) {
        json_array_append_new(
            losses, json_pack("{s:o, s:I, s:I, s:o, s:s}", "servers", servers_json(&loss->servers),
                              "asked", (json_int_t)loss->asked, "lost", (json_int_t)loss->lost,
                              "questions", texts_json(&loss->questions), "reason", loss->reason));
    }
    json_stream_members(stream,
                        json_pack("{s:{s:I, s:I, s:I, s:I, s:s}, s:o*}", "criteria", "listed",
                                  (json_int_t)result->criteria.listed, "available",
                                  (json_int_t)result->criteria.available, "complete",
                                  (json_int_t)result->criteria.complete, "min_nodes",
                                  (json_int_t)result->criteria.min_nodes, "quorum",
                                  quorum_name(result->criteria.quorum), "loss", losses));
    if (result->signed_rrsets > 0) {
        json_stream_members(stream,
                            json_pack("{s:I}", "signed_rrsets", (json_int_t)result->signed_rrsets));
    }
}

void node_json_add_session(json_t *json, const struct run_node *session)
{
    const struct node_identity *identity = &session->identity;
    json_object_update_new(json, json_pack("{s:s*, s:s*, s:s*, s:s*, s:s*}", "way", identity->way,
                                           "host_key", identity->host_key, "peer", identity->peer,
                                           "machine", identity->machine, "agent_command",
                                           identity->agent_command));
    if (session->agent_version != NULL) {
        json_object_set_new(json, "agent_version", json_string(session->agent_version));
        json_object_set_new(json, "clock_offset_ms", json_integer(session->clock_offset_ms));
    }
}

json_t *result_node_json(const struct result *result, const struct node_result *node)
{
    json_t *json =
        alloc_check(json_pack("{s:s, s:o*, s:s, s:s*}", "name", node->name, "rounds",
                              result->watch != NULL ? json_integer((json_int_t)node->rounds) : NULL,
                              "status", node_status_name(node->status), "reason", node->reason));
    if (node->status != NODE_UNAVAILABLE) {
        json_object_set_new(json, "asked", json_integer((json_int_t)node->asked));
        json_object_set_new(json, "answered", json_integer((json_int_t)node->answered));
    }
    if (node->session != NULL) {
        node_json_add_session(json, node->session);
    }
    return json;
}

static int append(const char *bytes, size_t size, void *buffer)
{
    buffer_add(buffer, bytes, size);
    return 0;
}

void result_write(struct buffer *out, const struct result *result)
{
    struct json_stream stream = {append, out, JSON_COMPACT, false};
    json_stream_open(&stream, NULL, '{');
    json_stream_members(&stream, json_pack("{s:s}", "verdict", verdict_name(result->verdict)));
    result_write_criteria(&stream, result);
    json_stream_open(&stream, "nodes", '[');
    FOR_EACH (node, result->nodes) {
        json_stream_element(&stream, result_node_json(result, node));
    }
    json_stream_close(&stream, ']');
    result_write_cases(&stream, result);
    if (result->steps != NULL) {
        json_stream_members(&stream, json_pack("{s:o}", "steps", steps_json(result->steps)));
    }
    /* A run's causes are found anew for each report; a watch's rounds are too many for that. */
    if (result->watch != NULL) {
        result_write_causes(&stream, result);
        json_stream_members(&stream, watch_result_json(result->watch));
    }
    json_stream_close(&stream, '}');
}
