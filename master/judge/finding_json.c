/* Findings as the JSON report has them. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "common/strings.h"
#include "master/dns/print.h"
#include "master/judge/finding.h"
#include "master/judge/suite.h"

static json_t *sorted_array(struct string_list *strings)
{
    json_t *array = alloc_check(json_array());
    strings_sort(strings);
    FOR_EACH (item, *strings) {
        json_array_append_new(array, json_string(*item));
    }
    return array;
}

static const struct address *address_of(const struct observation *seen)
{
    return &seen->exchange->query->address;
}

/* Several of the delegation's names may share an address. */
static void add_labels(struct arena *arena, struct string_list *labels,
                       const struct observation *seen, const struct evidence *evidence)
{
    const size_t before = labels->count;
    const struct address_text address = address_format(address_of(seen));
    FOR_EACH (server, evidence->delegation.nameservers) {
        if (address_list_has(&server->addresses, address_of(seen))) {
            *LIST_PUSH(arena, *labels) = arena_format(arena, "%s/%s", server->name, address.text);
        }
    }
    if (labels->count == before) {
        *LIST_PUSH(arena, *labels) = arena_format(arena, "%s/%s", seen->server_name, address.text);
    }
}

json_t *observed_servers(const struct observation_list *observations,
                         const struct evidence *evidence)
{
    struct arena scratch = {0};
    struct map done = {0};
    struct string_list labels = {0};
    FOR_EACH (seen, *observations) {
        if (map_is_new(&scratch, &done, address_of(seen), sizeof(struct address))) {
            add_labels(&scratch, &labels, seen, evidence);
        }
    }
    json_t *servers = sorted_array(&labels);
    arena_free(&scratch);
    return servers;
}

json_t *observed_nodes(const struct observation_list *observations)
{
    struct arena scratch = {0};
    struct string_list names = {0};
    FOR_EACH (seen, *observations) {
        if (names.count == 0 || names.items[names.count - 1] != seen->node->name) {
            *LIST_PUSH(&scratch, names) = seen->node->name;
        }
    }
    json_t *nodes = sorted_array(&names);
    arena_free(&scratch);
    return nodes;
}

struct instance {
    struct address address;
    const char *nsid;
    struct observation_list seen;
};

static int compare_instances(const void *a, const void *b)
{
    const struct instance *first = *(const struct instance *const *)a;
    const struct instance *second = *(const struct instance *const *)b;
    const int addresses = address_compare(&first->address, &second->address);
    return addresses != 0 ? addresses
                          : strcmp(first->nsid != NULL ? first->nsid : "",
                                   second->nsid != NULL ? second->nsid : "");
}

json_t *observed_instances(const struct observation_list *observations, struct evidence *evidence)
{
    struct arena scratch = {0};
    struct map known = {0};
    struct buffer key = {0};
    struct {
        LIST_OF(struct instance *);
    } instances = {0};
    FOR_EACH (seen, *observations) {
        const char *nsid = evidence_instance(evidence, seen->node, seen->exchange);
        key.size = 0;
        buffer_add(&key, address_of(seen), sizeof(struct address));
        buffer_add_text(&key, nsid != NULL ? nsid : "");
        struct map_entry *slot = map_put(&scratch, &known, key.data, key.size);
        if (slot->value == NULL) {
            const struct instance instance = {.address = *address_of(seen), .nsid = nsid};
            slot->value = arena_copy(&scratch, &instance, sizeof(instance));
            *LIST_PUSH(&scratch, instances) = slot->value;
        }
        struct instance *instance = slot->value;
        *LIST_PUSH(&scratch, instance->seen) = *seen;
    }
    if (instances.count > 0) {
        qsort(instances.items, instances.count, sizeof(*instances.items), compare_instances);
    }

    json_t *array = alloc_check(json_array());
    FOR_EACH (instance, instances) {
        json_t *servers = observed_servers(&(*instance)->seen, evidence);
        for (size_t i = 0; i < json_array_size(servers); i++) {
            json_array_append_new(
                array, json_pack("{s:O, s:s?, s:o}", "server", json_array_get(servers, i), "nsid",
                                 (*instance)->nsid, "nodes", observed_nodes(&(*instance)->seen)));
        }
        json_decref(servers);
    }
    buffer_free(&key);
    arena_free(&scratch);
    return array;
}

/* Zonemaster joins these with ';', after which a line could not break. */
static bool is_list(const char *key)
{
    return strstr(key, "_list") != NULL || strcmp(key, "zone_addresses") == 0 ||
           strcmp(key, "names") == 0;
}

static void add_argument(struct buffer *text, const json_t *args, const char *key, size_t key_size)
{
    char lower_key[32] = "";
    for (size_t i = 0; i < key_size && i + 1 < sizeof(lower_key); i++) {
        lower_key[i] = (char)tolower(key[i]);
    }
    const json_t *value = json_object_get(args, lower_key);
    if (json_is_integer(value)) {
        buffer_format(text, "%" JSON_INTEGER_FORMAT, json_integer_value(value));
        return;
    }
    const bool list = is_list(lower_key);
    for (const char *at = json_is_string(value) ? json_string_value(value) : "{?}"; *at != '\0';
         at++) {
        if (list && *at == ';') {
            buffer_add_text(text, ", ");
        } else {
            buffer_add_u8(text, (uint8_t)(isupper(key[0]) ? toupper((uint8_t)*at) : *at));
        }
    }
}

/* Only the template is searched for {key}: the values are other people's text. */
static json_t *fill_in(const char *template, const json_t *args)
{
    struct buffer text = {0};
    for (const char *open = NULL; (open = strchr(template, '{')) != NULL;) {
        const size_t key_size = strcspn(open + 1, "}");

        buffer_add(&text, template, (size_t)(open - template));
        add_argument(&text, args, open + 1, key_size);
        template = open + key_size + 2;
    }
    buffer_add_text(&text, template);
    json_t *filled = json_string(buffer_text(&text));
    buffer_free(&text);
    return filled;
}

void observed_add_example(json_t *json, struct arena *arena, const struct observation *seen)
{
    const struct question *question = &seen->exchange->query->question;
    struct buffer summary = {0};
    if (seen->message != NULL) {
        print_summary(&summary, seen->message);
    } else {
        buffer_format(&summary, "no answer: %s", exchange_failure(seen->exchange));
    }
    json_object_set_new(json, "seen", json_string(buffer_finish(&summary, arena)));
    json_object_set_new(json, "dig", json_string(question_dig(arena, question, address_of(seen))));
    json_t *example =
        json_pack("{s:s, s:s, s:s, s:i, s:b, s:b, s:b}", "node", seen->node->name, "address",
                  address_format(address_of(seen)).text, "name", question->name, "type",
                  question->type, "tcp", question->transport == OVER_TCP, "recursion_desired",
                  question->recursion_desired, "zone_version", question->zone_version);
    if (question->shape != SHAPE_USUAL || question->capitals != CAPITALS_NONE) {
        json_object_set_new(example, "shape", json_integer(question->shape));
        json_object_set_new(example, "capitals", json_integer(question->capitals));
    }
    json_object_set_new(json, "example", example);
}

/* Zonemaster's ns_list has "NAME/ADDRESS", and its ns_ip_list the addresses alone. */
static void add_server_list(json_t *args, const char *key, const json_t *servers)
{
    struct arena scratch = {0};
    struct map listed = {0};
    struct buffer list = {0};
    for (size_t i = 0; i < json_array_size(servers); i++) {
        const char *label = json_string_value(json_array_get(servers, i));
        const char *item = strcmp(key, "ns_ip_list") == 0 ? strchr(label, '/') + 1 : label;
        if (map_is_new(&scratch, &listed, item, strlen(item))) {
            buffer_separate(&list, ";");
            buffer_add_text(&list, item);
        }
    }
    if (list.size > 0) {
        json_object_set_new(args, key, json_string(buffer_text(&list)));
    }
    buffer_free(&list);
    arena_free(&scratch);
}

static json_t *finding_json(const struct finding *finding, struct arena *arena,
                            const struct test_case *test, struct evidence *evidence)
{
    const struct tag *tag = finding->tag;
    json_t *servers = observed_servers(&finding->shown_by, evidence);
    if (test->server_list_arg != NULL) {
        add_server_list(finding->args, test->server_list_arg, servers);
    }
    const char *name = tag_name(arena, tag, test);
    const char *code = suite_code(arena, evidence->settings.suite, test, tag);
    json_t *json = alloc_check(
        json_pack("{s:s, s:s, s:s*, s:s*, s:o, s:o, s:o, s:o}", "tag", name, "level",
                  level_name(finding->level), "code", code, "severity",
                  evidence->settings.suite == SUITE_RST ? level_severity(finding->level) : NULL,
                  "message", fill_in(tag->message, finding->args), "servers", servers, "nodes",
                  observed_nodes(&finding->shown_by), "args", finding->args));
    if (finding->level < LEVEL_WARNING) {
        return json;
    }
    if (tag->advice != NULL) {
        json_object_set_new(json, "expected", fill_in(tag->expected, finding->args));
        json_object_set_new(json, "advice", fill_in(tag->advice, finding->args));
    }
    if (finding->shown_by.count > 0) {
        observed_add_example(json, arena, &finding->shown_by.items[0]);
        json_object_set_new(json, "instances", observed_instances(&finding->shown_by, evidence));
    }
    return json;
}

static int compare_findings(const void *a, const void *b)
{
    const struct finding *first = *(const struct finding *const *)a;
    const struct finding *second = *(const struct finding *const *)b;
    if (first->level != second->level) {
        return first->level > second->level ? -1 : 1;
    }
    return first->sequence < second->sequence ? -1 : 1;
}

json_t *findings_finish(struct findings *findings, const struct test_case *test,
                        struct evidence *evidence)
{
    json_t *array = alloc_check(json_array());
    if (findings->list.count > 0) {
        qsort(findings->list.items, findings->list.count, sizeof(struct finding *),
              compare_findings);
    }
    FOR_EACH (finding, findings->list) {
        json_array_append_new(array, finding_json(*finding, findings->arena, test, evidence));
    }
    return array;
}
