#include "master/codec/members.h"

#include <string.h>

#include "common/clock.h"
#include "master/codec/question_json.h"

bool members_require(struct members *in, bool condition)
{
    in->failed |= !condition;
    return condition;
}

static const char *borrow_text(struct members *in, const json_t *value)
{
    return members_require(in, json_is_string(value)) ? json_string_value(value) : "";
}

/* Equal texts are kept once: each finding repeats the NSIDs of the others. */
static const char *keep_text(struct members *in, const json_t *value)
{
    const char *text = borrow_text(in, value);
    struct map_entry *slot = map_put(&in->scratch, &in->texts, text, strlen(text));
    if (slot->value == NULL) {
        slot->value = arena_string(in->arena, text);
    }
    return slot->value;
}

const char *member_text(struct members *in, const json_t *object, const char *key)
{
    return keep_text(in, json_object_get(object, key));
}

const char *member_optional_text(struct members *in, const json_t *object, const char *key)
{
    return member_exists(object, key) ? member_text(in, object, key) : NULL;
}

int64_t member_integer(struct members *in, const json_t *object, const char *key, int64_t min,
                       int64_t max)
{
    const json_t *value = json_object_get(object, key);
    const int64_t number = json_integer_value(value);
    return members_require(in, json_is_integer(value) && number >= min && number <= max) ? number
                                                                                         : 0;
}

size_t member_count(struct members *in, const json_t *object, const char *key)
{
    return (size_t)member_integer(in, object, key, 0, INT64_MAX);
}

int64_t member_time(struct members *in, const json_t *object, const char *key)
{
    int64_t time_ms = 0;
    members_require(in, !member_exists(object, key) ||
                            (clock_parse(borrow_text(in, json_object_get(object, key)), &time_ms) &&
                             time_ms >= 0 && time_ms <= CLOCK_MAX_MS));
    return in->failed ? 0 : time_ms;
}

const json_t *member_array(struct members *in, const json_t *object, const char *key)
{
    const json_t *array = json_object_get(object, key);
    return members_require(in, json_is_array(array)) ? array : NULL;
}

static struct string_list read_each(struct members *in, const json_t *array,
                                    const char *(*read)(struct members *, const json_t *))
{
    const size_t count = json_array_size(array);
    const char **items = count > 0 ? arena_array(in->arena, count, sizeof(*items)) : NULL;
    for (size_t i = 0; i < count; i++) {
        items[i] = read(in, json_array_get(array, i));
    }
    return (struct string_list){items, count, count};
}

struct string_list member_texts(struct members *in, const json_t *object, const char *key)
{
    return read_each(in, member_array(in, object, key), keep_text);
}

static const char *read_node(struct members *in, const json_t *value)
{
    const struct run_node *node = evidence_node(in->evidence, borrow_text(in, value));
    return members_require(in, node != NULL) ? node->name : "";
}

const char *member_node(struct members *in, const json_t *object, const char *key)
{
    return read_node(in, json_object_get(object, key));
}

struct string_list member_nodes(struct members *in, const json_t *object, const char *key)
{
    return read_each(in, member_array(in, object, key), read_node);
}

static const struct named_server *read_server(struct members *in, const json_t *value)
{
    static const struct named_server none = {.name = "", .label = ""};
    const char *label = borrow_text(in, value);
    struct map_entry *slot = map_put(&in->scratch, &in->servers, label, strlen(label));
    if (slot->value == NULL) {
        const struct named_server *server = named_server_parse(in->arena, label);
        if (!members_require(in, server != NULL)) {
            return &none;
        }
        slot->value = arena_copy(in->arena, server, sizeof(*server));
    }
    return slot->value;
}

struct named_server_list member_servers(struct members *in, const json_t *object, const char *key)
{
    const json_t *array = member_array(in, object, key);
    struct named_server_list servers = {0};
    for (size_t i = 0; i < json_array_size(array); i++) {
        *LIST_PUSH(in->arena, servers) = read_server(in, json_array_get(array, i));
    }
    return servers;
}

struct place member_place(struct members *in, const json_t *object)
{
    struct place place = {
        .servers = member_servers(in, object, "servers"),
        .nodes = member_nodes(in, object, "nodes"),
    };
    const json_t *array =
        member_exists(object, "instances") ? member_array(in, object, "instances") : NULL;
    const size_t count = json_array_size(array);
    if (count > 0) {
        place.instances = (struct instance_list){
            arena_array(in->arena, count, sizeof(struct instance)), count, count};
    }
    for (size_t i = 0; i < count; i++) {
        const json_t *json = json_array_get(array, i);
        place.instances.items[i] = (struct instance){
            .server = read_server(in, json_object_get(json, "server")),
            .nsid = member_optional_text(in, json, "nsid"),
            .nodes = member_nodes(in, json, "nodes"),
        };
    }
    return place;
}

const struct example *member_example(struct members *in, const json_t *object)
{
    if (!member_exists(object, "example")) {
        return NULL;
    }
    const json_t *json = json_object_get(object, "example");
    struct example example = {.node = member_node(in, json, "node"),
                              .seen = member_optional_text(in, object, "seen")};
    members_require(in, question_from_json(json, &example.question) &&
                            address_parse(member_text(in, json, "address"), &example.address));
    example.question.name = member_text(in, json, "name");
    return arena_copy(in->arena, &example, sizeof(example));
}
