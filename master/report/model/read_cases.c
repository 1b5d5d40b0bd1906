/* The cases and findings of an outline. */
#include <assert.h>
#include <string.h>

#include "common/buffer.h"
#include "common/map.h"
#include "master/dns/name.h"
#include "master/report/model/model.h"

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
static void add_place(struct arena *arena, struct outline_finding *finding, struct map *index,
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
            (struct outline_place){.server = name, .nsid = nsid, .nodes = nodes};
    }
    assert(finding->places.items != NULL);
    struct outline_place *place = &finding->places.items[*(const size_t *)slot->value];
    *LIST_PUSH(arena, place->addresses) = slash != NULL ? slash + 1 : server;
}

static void read_places(struct arena *arena, const json_t *json, struct outline_finding *finding)
{
    struct map index = {0};
    const struct value_list instances = member_objects(arena, json, "instances");
    FOR_EACH (instance, instances) {
        add_place(arena, finding, &index, member_text(*instance, "server"),
                  member_text(*instance, "nsid"), member_texts(arena, *instance, "nodes"));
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
static void read_example(struct arena *arena, const json_t *json, struct outline_finding *finding)
{
    const size_t type = member_count(json, "type");
    finding->example.node = member_text(json, "node");
    finding->example.question = (struct question){
        .name = member_text(json, "name"),
        .type = (uint16_t)type,
        .tcp = member_flag(json, "tcp"),
        .recursion_desired = member_flag(json, "recursion_desired"),
        .zone_version = member_flag(json, "zone_version"),
    };
    if (type <= UINT16_MAX && name_is_valid(finding->example.question.name) &&
        address_parse(member_text(json, "address"), &finding->example.address)) {
        finding->example.dig =
            question_dig(arena, &finding->example.question, &finding->example.address);
    }
}

static struct outline_finding read_finding(struct arena *arena, const json_t *json)
{
    struct outline_finding finding = {
        .tag = member_text(json, "tag"),
        .level = member_text(json, "level"),
        .message = member_text(json, "message"),
        .expected = member_text(json, "expected"),
        .seen = member_text(json, "seen"),
        .advice = member_text(json, "advice"),
        .servers = member_texts(arena, json, "servers"),
        .nodes = member_texts(arena, json, "nodes"),
    };
    finding.grade = grade_of(finding.level);
    finding.about_quorum = strstr(finding.tag, "QUORUM") != NULL;
    read_places(arena, json, &finding);
    read_example(arena, json_object_get(json, "example"), &finding);
    return finding;
}

static struct outline_case read_case(struct arena *arena, const json_t *json)
{
    struct outline_case result = {
        .id = member_text(json, "id"),
        .title = member_text(json, "title"),
        .outcome = member_text(json, "outcome"),
        .grade = grade_of(member_text(json, "outcome")),
    };
    const struct value_list findings = member_objects(arena, json, "findings");
    FOR_EACH (finding, findings) {
        *LIST_PUSH(arena, result.findings) = read_finding(arena, *finding);
    }
    return result;
}

static void link_repeats(struct outline *outline)
{
    struct first {
        struct outline_finding *finding;
        const struct outline_case *owner;
    };
    struct map firsts = {0};
    struct buffer key = {0};
    FOR_EACH (result, outline->cases) {
        FOR_EACH (finding, result->findings) {
            key.size = 0;
            add_key(&key, finding->level);
            add_key(&key, finding->message);
            add_keys(&key, &finding->servers);
            add_keys(&key, &finding->nodes);
            struct map_entry *slot = map_put(outline->arena, &firsts, key.data, key.size);
            const struct first *first = slot->value;
            if (first == NULL) {
                slot->value =
                    arena_copy(outline->arena, &(struct first){finding, result}, sizeof(*first));
            } else if (first->owner != result) {
                *LIST_PUSH(outline->arena, first->finding->also_in) = result->id;
                finding->repeats = first->owner->id;
            }
        }
    }
    buffer_free(&key);
}

static const void *intern_where(struct arena *arena, struct map *known,
                                const struct outline_finding *finding)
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

static bool is_own_error(const struct outline_finding *finding)
{
    return finding->grade == GRADE_FAIL && !finding->about_quorum;
}

static void compare_places(struct outline *outline)
{
    struct map known = {0};
    const struct outline_finding *first = NULL;
    size_t errors = 0;
    size_t alike = 0;
    FOR_EACH (result, outline->cases) {
        FOR_EACH (finding, result->findings) {
            finding->where = intern_where(outline->arena, &known, finding);
            if (is_own_error(finding)) {
                first = first != NULL ? first : finding;
                errors++;
                alike += finding->where == first->where;
            }
        }
    }
    if (errors > 1 && alike == errors && first->exact_places) {
        outline->one_fault = first;
    }
}

/* A case that fails only with the quorum comes after those that have errors of their own. */
static size_t gravity(const struct outline_case *result)
{
    bool own_error = false;
    FOR_EACH (finding, result->findings) {
        own_error = own_error || is_own_error(finding);
    }
    return 2 * (size_t)result->grade + own_error;
}

void outline_read_cases(struct outline *outline)
{
    struct arena *arena = outline->arena;
    const struct value_list values = member_objects(arena, outline->json, "cases");
    struct outline_case *cases = arena_array(arena, values.count, sizeof(*cases));
    for (size_t i = 0; i < values.count; i++) {
        cases[i] = read_case(arena, values.items[i]);
        outline->outcomes[cases[i].grade]++;
    }
    for (size_t wanted = 2 * (size_t)GRADE_COUNT; wanted-- > 0;) {
        for (size_t i = 0; i < values.count; i++) {
            if (gravity(&cases[i]) == wanted) {
                *LIST_PUSH(arena, outline->cases) = cases[i];
            }
        }
    }
    link_repeats(outline);
    compare_places(outline);
}
