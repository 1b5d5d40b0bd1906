#include "master/report/model/read_cases.h"

#include <assert.h>
#include <string.h>

#include "common/buffer.h"
#include "common/map.h"
#include "master/dns/name.h"

static void add_key(struct buffer *key, const char *text)
{
    buffer_add(key, text, strlen(text) + 1);
}

static void add_keys(struct buffer *key, const struct string_list *texts)
{
    buffer_format(key, "%zu:", texts->count);
    FOR_EACH (text, *texts) {
        add_key(key, *text);
    }
}

/* `server` is NAME/ADDRESS. `index` gives a place's position from its name, NSID and nodes. */
static void add_place(struct arena *arena, struct report_finding *finding, struct map *index,
                      const char *server, const char *nsid, struct string_list nodes)
{
    const char *slash = strrchr(server, '/');
    char *name = arena_string(arena, server);
    name[slash != NULL ? slash - server : 0] = '\0';

    struct buffer key = {0};
    add_key(&key, name);
    add_key(&key, nsid);
    add_keys(&key, &nodes);
    struct map_entry *slot = map_put(arena, index, key.data, key.size);
    buffer_free(&key);
    if (slot->value == NULL) {
        slot->value = arena_copy(arena, &finding->places.count, sizeof(size_t));
        *LIST_PUSH(arena, finding->places) =
            (struct report_place){.server = name, .nsid = nsid, .nodes = nodes};
    }
    assert(finding->places.items != NULL);
    struct report_place *place = &finding->places.items[*(const size_t *)slot->value];
    *LIST_PUSH(arena, place->addresses) = slash != NULL ? slash + 1 : server;
}

static void read_places(struct arena *arena, const json_t *json, struct report_finding *finding)
{
    struct map index = {0};
    const struct value_list instances = field_objects(arena, json, "instances");
    FOR_EACH (instance, instances) {
        add_place(arena, finding, &index, field_text(*instance, "server"),
                  field_text(*instance, "nsid"), field_texts(arena, *instance, "nodes"));
    }
    finding->exact_places = instances.count > 0;
    if (!finding->exact_places) {
        FOR_EACH (server, finding->servers) {
            add_place(arena, finding, &index, *server, "", (struct string_list){0});
        }
    }
}

/* People paste the command into a shell, so it is built anew from parts that we can check, and
 * the report's own `dig` is never shown. */
static void read_example(struct arena *arena, const json_t *json, struct report_finding *finding)
{
    const size_t type = field_count(json, "type");
    finding->example.node = field_text(json, "node");
    finding->example.question = (struct question){
        .name = field_text(json, "name"),
        .type = (uint16_t)type,
        .tcp = field_flag(json, "tcp"),
        .recursion_desired = field_flag(json, "recursion_desired"),
        .zone_version = field_flag(json, "zone_version"),
        .shape = (enum question_shape)(field_count(json, "shape") % SHAPE_COUNT),
        .capitals = (enum question_capitals)(field_count(json, "capitals") % CAPITALS_COUNT),
    };
    if (type <= UINT16_MAX && name_is_valid(finding->example.question.name) &&
        address_parse(field_text(json, "address"), &finding->example.address)) {
        finding->example.dig =
            question_dig(arena, &finding->example.question, &finding->example.address);
    }
}

static struct report_finding read_finding(struct arena *arena, const json_t *json)
{
    struct report_finding finding = {
        .tag = field_text(json, "tag"),
        .level = field_text(json, "level"),
        .message = field_text(json, "message"),
        .expected = field_text(json, "expected"),
        .seen = field_text(json, "seen"),
        .advice = field_text(json, "advice"),
        .servers = field_texts(arena, json, "servers"),
        .nodes = field_texts(arena, json, "nodes"),
    };
    finding.grade = grade_of(finding.level);
    finding.about_quorum = strstr(finding.tag, "QUORUM") != NULL;
    read_places(arena, json, &finding);
    read_example(arena, json_object_get(json, "example"), &finding);
    return finding;
}

static struct report_case read_case(struct arena *arena, const json_t *json)
{
    struct report_case result = {
        .id = field_text(json, "id"),
        .title = field_text(json, "title"),
        .outcome = field_text(json, "outcome"),
        .grade = grade_of(field_text(json, "outcome")),
    };
    const struct value_list findings = field_objects(arena, json, "findings");
    FOR_EACH (finding, findings) {
        *LIST_PUSH(arena, result.findings) = read_finding(arena, *finding);
    }
    return result;
}

static void link_repeats(struct report *report)
{
    struct first {
        struct report_finding *finding;
        const struct report_case *owner;
    };
    struct map firsts = {0};
    struct buffer key = {0};
    FOR_EACH (result, report->cases) {
        FOR_EACH (finding, result->findings) {
            key.size = 0;
            add_key(&key, finding->level);
            add_key(&key, finding->message);
            add_keys(&key, &finding->servers);
            add_keys(&key, &finding->nodes);
            struct map_entry *slot = map_put(report->arena, &firsts, key.data, key.size);
            const struct first *first = slot->value;
            if (first == NULL) {
                slot->value =
                    arena_copy(report->arena, &(struct first){finding, result}, sizeof(*first));
            } else if (first->owner != result) {
                *LIST_PUSH(report->arena, first->finding->also_in) = result->id;
                finding->repeats = first->owner->id;
            }
        }
    }
    buffer_free(&key);
}

static const void *intern_where(struct arena *arena, struct map *known,
                                const struct report_finding *finding)
{
    struct buffer key = {0};
    add_keys(&key, &finding->nodes);
    FOR_EACH (place, finding->places) {
        add_key(&key, place->server);
        add_key(&key, place->nsid);
        add_keys(&key, &place->addresses);
        add_keys(&key, &place->nodes);
    }
    const void *where = map_put(arena, known, key.data, key.size);
    buffer_free(&key);
    return where;
}

static bool is_own_error(const struct report_finding *finding)
{
    return finding->grade == GRADE_FAIL && !finding->about_quorum;
}

static void compare_places(struct report *report)
{
    struct map known = {0};
    const struct report_finding *first = NULL;
    size_t errors = 0;
    size_t alike = 0;
    FOR_EACH (result, report->cases) {
        FOR_EACH (finding, result->findings) {
            finding->where = intern_where(report->arena, &known, finding);
            if (is_own_error(finding)) {
                first = first != NULL ? first : finding;
                errors++;
                alike += finding->where == first->where;
            }
        }
    }
    if (errors > 1 && alike == errors && first->exact_places) {
        report->one_fault = first;
    }
}

/* A case that fails only with the quorum comes after those that have errors of their own. */
static size_t gravity(const struct report_case *result)
{
    bool own_error = false;
    FOR_EACH (finding, result->findings) {
        own_error = own_error || is_own_error(finding);
    }
    return 2 * (size_t)result->grade + own_error;
}

void report_read_cases(struct report *report)
{
    struct arena *arena = report->arena;
    const struct value_list values = field_objects(arena, report->json, "cases");
    struct report_case *cases = arena_array(arena, values.count, sizeof(*cases));
    for (size_t i = 0; i < values.count; i++) {
        cases[i] = read_case(arena, values.items[i]);
        report->outcomes[cases[i].grade]++;
    }
    for (size_t wanted = 2 * (size_t)GRADE_COUNT; wanted-- > 0;) {
        for (size_t i = 0; i < values.count; i++) {
            if (gravity(&cases[i]) == wanted) {
                *LIST_PUSH(arena, report->cases) = cases[i];
            }
        }
    }
    link_repeats(report);
    compare_places(report);
}
