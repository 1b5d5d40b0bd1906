#include "master/causes/located_finding.h"

#include <stdio.h>
#include <string.h>

#include "master/cases/catalog.h"
#include "master/judge/finding.h"

static const char *text_or_empty(const json_t *value)
{
    return json_is_string(value) ? json_string_value(value) : "";
}

static const char *text_at(const json_t *object, const char *key)
{
    return text_or_empty(json_object_get(object, key));
}

const char *located_text(const struct located_finding *located, const char *key)
{
    return text_at(located->source, key);
}

const json_t *located_arg(const struct located_finding *located, const char *key)
{
    return json_object_get(json_object_get(located->source, "args"), key);
}

bool located_is_about(const struct located_finding *located, const char *host)
{
    static const char *const keys[] = {"nsname", "name", "parent_addresses"};
    const size_t size = strlen(host);
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        const char *text = text_or_empty(located_arg(located, keys[i]));
        if (strcspn(text, "/") == size && strncmp(text, host, size) == 0) {
            return true;
        }
    }
    return false;
}

/* From "NAME/ADDRESS". */
static struct target *read_target(struct analysis *analysis, const char *label)
{
    const char *slash = strrchr(label, '/');
    struct address address;
    if (slash == NULL || !address_parse(slash + 1, &address)) {
        return NULL;
    }
    const char *name = arena_format(&analysis->arena, "%.*s", (int)(slash - label), label);
    return analysis_target(analysis, &address, name_is_valid(name) ? name : "?");
}

static bool is_example(const struct question *question, const json_t *example)
{
    return question->type == json_integer_value(json_object_get(example, "type")) &&
           question->shape == json_integer_value(json_object_get(example, "shape")) &&
           question->capitals == json_integer_value(json_object_get(example, "capitals")) &&
           (question->transport == OVER_TCP) == json_is_true(json_object_get(example, "tcp")) &&
           question->zone_version == json_is_true(json_object_get(example, "zone_version")) &&
           question->recursion_desired ==
               json_is_true(json_object_get(example, "recursion_desired")) &&
           name_equal(question->name, text_at(example, "name"));
}

static const struct exchange *find_exchange(const struct path *path, const json_t *example,
                                            const struct query **known)
{
    FOR_EACH (exchange, path->exchanges) {
        if (*known != NULL ? exchange->query == *known
                           : is_example(&exchange->query->question, example)) {
            *known = exchange->query;
            return exchange;
        }
    }
    return NULL;
}

static void read_instance(struct analysis *analysis, struct located_finding *located,
                          const json_t *instance, size_t number)
{
    const struct target *target = read_target(analysis, text_at(instance, "server"));
    const json_t *example = json_object_get(located->source, "example");
    const json_t *nodes = json_object_get(instance, "nodes");
    const struct query *query = NULL;
    for (size_t i = 0; target != NULL && i < json_array_size(nodes); i++) {
        const struct run_node *node =
            evidence_node(analysis->evidence, text_or_empty(json_array_get(nodes, i)));
        struct path *path =
            node != NULL ? target->by_node[node - analysis->evidence->nodes.items] : NULL;
        /* An address with two names is listed twice. */
        if (path != NULL && path->last_finding != number) {
            path->last_finding = number;
            const struct exchange *exchange = find_exchange(path, example, &query);
            *LIST_PUSH(&analysis->arena, located->paths) = (struct located_path){path, exchange};
            located->example = located->example != NULL ? located->example : exchange;
        }
    }
}

/* A finding about addresses themselves is at those, not at the servers that gave them. */
static void read_addresses(struct analysis *analysis, struct located_finding *located,
                           const char *labels, size_t number)
{
    while (*labels != '\0') {
        const size_t size = strcspn(labels, ";");
        const struct target *target =
            read_target(analysis, arena_format(&analysis->arena, "%.*s", (int)size, labels));
        for (size_t i = 0; target != NULL && i < target->paths.count; i++) {
            struct path *path = target->paths.items[i];
            if (path->last_finding != number) {
                path->last_finding = number;
                *LIST_PUSH(&analysis->arena, located->paths) = (struct located_path){path, NULL};
            }
        }
        labels += size + strspn(labels + size, ";");
    }
}

static const struct tag *find_tag(struct arena *arena, const char *case_id, const char *name)
{
    struct case_list cases;
    struct error error;
    if (catalog_select(arena, case_id, &cases, &error)) {
        const struct tag_list tags = verdict_tags(arena, cases.items[0]);
        FOR_EACH (tag, tags) {
            if (strcmp(tag_name(arena, *tag, cases.items[0]), name) == 0) {
                return *tag;
            }
        }
    }
    static const struct tag unknown = REMARK("UNKNOWN", LEVEL_INFO, "");
    return &unknown;
}

static bool has_finding(const json_t *test, const struct tag *tag)
{
    const json_t *findings = json_object_get(test, "findings");
    for (size_t i = 0; i < json_array_size(findings); i++) {
        if (strcmp(text_at(json_array_get(findings, i), "tag"), tag->name) == 0) {
            return true;
        }
    }
    return false;
}

static void read_finding(struct analysis *analysis, struct located_findings *findings,
                         const json_t *test, json_t *finding)
{
    const bool is_error = strcmp(text_at(finding, "level"), level_name(LEVEL_ERROR)) == 0;
    if (!is_error && strcmp(text_at(finding, "level"), level_name(LEVEL_WARNING)) != 0) {
        return;
    }
    const json_t *args = json_object_get(finding, "args");
    const char *tag = text_at(finding, "tag");
    const struct tag *declared = find_tag(&analysis->arena, text_at(test, "id"), tag);
    const struct class_rule *rule =
        declared->other_side_ok != NULL && has_finding(test, declared->other_side_ok)
            ? &rule_one_sided
            : class_rule_of(declared, strncmp(text_at(args, "reason"), "took", 4) == 0);
    const bool is_reviewed = strcmp(text_at(test, "outcome"), outcome_name(OUTCOME_REVIEW)) == 0;
    struct located_finding *located = LIST_PUSH(&analysis->arena, *findings);
    *located = (struct located_finding){
        .source = finding,
        .case_id = text_at(test, "id"),
        .tag = tag,
        .rule = rule,
        .decisive = is_error || (is_reviewed && rule->topics == TOPIC_SERIAL),
        .is_error = is_error,
        .compares = declared->compares,
    };
    if (rule->topics == TOPIC_PRIVATE) {
        read_addresses(analysis, located, text_at(args, "ns_list"), findings->count);
        return;
    }
    const json_t *instances = json_object_get(finding, "instances");
    for (size_t i = 0; i < json_array_size(instances); i++) {
        read_instance(analysis, located, json_array_get(instances, i), findings->count);
    }
}

struct located_findings findings_locate(struct analysis *analysis, json_t *cases)
{
    struct located_findings findings = {0};
    for (size_t i = 0; i < json_array_size(cases); i++) {
        const json_t *test = json_array_get(cases, i);
        const json_t *findings = json_object_get(test, "findings");
        for (size_t j = 0; j < json_array_size(findings); j++) {
            read_finding(analysis, &findings, test, json_array_get(findings, j));
        }
    }
    return findings;
}
