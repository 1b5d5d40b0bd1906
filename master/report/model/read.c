#include "master/report/model/model.h"

#include <string.h>

#include "common/clock.h"

enum grade grade_of(const char *word)
{
    static const struct {
        const char *word;
        enum grade grade;
    } grades[] = {{"pass", GRADE_PASS},
                  {"warning", GRADE_WARNING},
                  {"WARNING", GRADE_WARNING},
                  {"review", GRADE_REVIEW},
                  {"fail", GRADE_FAIL},
                  {"ERROR", GRADE_FAIL},
                  {"not-performed", GRADE_NOT_PERFORMED}};
    for (size_t i = 0; i < COUNT_OF(grades); i++) {
        if (strcmp(word, grades[i].word) == 0) {
            return grades[i].grade;
        }
    }
    return GRADE_NONE;
}

static const char *both_forms(struct arena *arena, const char *ascii, const char *unicode)
{
    return *unicode != '\0' ? arena_format(arena, "%s (%s)", ascii, unicode) : ascii;
}

static void read_delegation(struct outline *outline)
{
    struct arena *arena = outline->arena;
    const json_t *delegation = json_object_get(outline->json, "delegation");
    const struct value_list servers = member_objects(arena, delegation, "nameservers");
    FOR_EACH (server, servers) {
        const char *name = member_text(*server, "name");
        *LIST_PUSH(arena, outline->delegation) = arena_format(
            arena, "NS %s", both_forms(arena, name, member_text(*server, "name_unicode")));
        const struct string_list addresses = member_texts(arena, *server, "addresses");
        FOR_EACH (address, addresses) {
            *LIST_PUSH(arena, outline->delegation) = arena_format(
                arena, "%s %s %s%s", name, strchr(*address, ':') != NULL ? "AAAA" : "A", *address,
                member_flag(*server, "resolved") ? " (looked up)" : "");
        }
    }
    const struct string_list records = member_texts(arena, delegation, "ds");
    FOR_EACH (ds, records) {
        *LIST_PUSH(arena, outline->delegation) = arena_format(arena, "DS %s", *ds);
    }
}

static struct outline_node read_node(struct arena *arena, const json_t *json)
{
    json_t *labels = json_object_get(json, "labels");
    struct outline_node node = {
        .name = member_text(json, "name"),
        .status = member_text(json, "status"),
        .reason = member_text(json, "reason"),
        .login = member_text(json, "login"),
        .region = member_text(labels, "region"),
        .agent_version = member_text(json, "agent_version"),
        .asked = member_count(json, "asked"),
        .answered = member_count(json, "answered"),
        .clock_offset_s = json_number_value(json_object_get(json, "clock_offset_ms")) / 1000,
    };
    node.complete = strcmp(node.status, "complete") == 0;
    node.available = node.complete || strcmp(node.status, "incomplete") == 0;
    for (void *at = json_object_iter(labels); at != NULL; at = json_object_iter_next(labels, at)) {
        const char *key = json_object_iter_key(at);
        *LIST_PUSH(arena, node.labels) =
            arena_format(arena, "%s=%s", key, member_text(labels, key));
    }
    const struct string_list flags = member_texts(arena, json, "flags");
    FOR_EACH (flag, flags) {
        node.intercepted |= strcmp(*flag, "intercepted") == 0;
        node.clock_off |= strcmp(*flag, "clock") == 0;
    }
    return node;
}

static struct outline_traffic read_traffic(const json_t *json)
{
    return (struct outline_traffic){
        .asked = member_count(json, "asked"),
        .lost = member_count(json, "lost"),
        .timed = json_is_integer(json_object_get(json, "median_us")),
        .median_us = member_count(json, "median_us"),
        .p95_us = member_count(json, "p95_us"),
    };
}

static struct outline_server read_server(struct arena *arena, const json_t *json)
{
    struct outline_server server = {
        .address = member_text(json, "address"),
        .names = member_texts(arena, json, "names"),
        .traffic = read_traffic(json),
    };
    const struct value_list instances = member_objects(arena, json, "instances");
    FOR_EACH (instance, instances) {
        *LIST_PUSH(arena, server.instances) = (struct outline_instance){
            .nsid = member_text(*instance, "nsid"),
            .nodes = member_texts(arena, *instance, "nodes"),
            .traffic = read_traffic(*instance),
        };
    }
    return server;
}

static void read_lists(struct outline *outline)
{
    struct arena *arena = outline->arena;
    const struct value_list nodes = member_objects(arena, outline->json, "nodes");
    FOR_EACH (node, nodes) {
        *LIST_PUSH(arena, outline->nodes) = read_node(arena, *node);
    }
    const struct value_list servers = member_objects(arena, outline->json, "servers");
    FOR_EACH (server, servers) {
        *LIST_PUSH(arena, outline->servers) = read_server(arena, *server);
    }
}

static bool is_equal_loss(const json_t *a, const json_t *b)
{
    static const char *const keys[] = {"asked", "lost", "questions", "reason"};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        if (!json_equal(json_object_get(a, keys[i]), json_object_get(b, keys[i]))) {
            return false;
        }
    }
    return true;
}

static void read_loss(struct outline *outline)
{
    struct arena *arena = outline->arena;
    const struct value_list losses = member_objects(arena, outline->json, "loss");
    FOR_EACH (loss, losses) {
        if (loss == losses.items || !is_equal_loss(loss[-1], *loss)) {
            *LIST_PUSH(arena, outline->loss) = (struct outline_loss){
                .questions = member_texts(arena, *loss, "questions"),
                .traffic = read_traffic(*loss),
                .reason = member_text(*loss, "reason"),
            };
        }
        struct outline_loss *last = &outline->loss.items[outline->loss.count - 1];
        const struct string_list servers = member_texts(arena, *loss, "servers");
        FOR_EACH (server, servers) {
            *LIST_PUSH(arena, last->servers) = *server;
        }
    }
}

static double seconds_between(const char *start, const char *finish)
{
    int64_t start_ms = 0;
    int64_t finish_ms = 0;
    const bool known = clock_parse(start, &start_ms) && clock_parse(finish, &finish_ms);
    return known && finish_ms > start_ms ? (double)(finish_ms - start_ms) / 1000 : 0;
}

struct outline *outline_read(struct arena *arena, const json_t *report)
{
    const json_t *criteria = json_object_get(report, "criteria");
    struct outline *outline = arena_array(arena, 1, sizeof(*outline));
    *outline = (struct outline){
        .arena = arena,
        .json = report,
        .run = member_count(report, "run"),
        .zone = both_forms(arena, member_text(report, "zone"), member_text(report, "zone_unicode")),
        .started_at = member_text(report, "started_at"),
        .digest = member_text(report, "digest"),
        .verdict = member_text(report, "verdict"),
        .listed = member_count(criteria, "listed"),
        .available = member_count(criteria, "available"),
        .complete = member_count(criteria, "complete"),
        .min_nodes = member_count(criteria, "min_nodes"),
        .quorum_met = strcmp(member_text(criteria, "quorum"), "met") == 0,
        .quorum_failed = strcmp(member_text(criteria, "quorum"), "not-met") == 0,
    };
    outline->seconds = seconds_between(outline->started_at, member_text(report, "finished_at"));
    outline->grade = grade_of(outline->verdict);
    if (outline->grade == GRADE_NONE) {
        outline->verdict = "unknown";
    }
    /* With too few nodes nothing is judged, the quorum included. */
    if (outline->grade == GRADE_NOT_PERFORMED) {
        outline->quorum_met = outline->quorum_failed = false;
    }
    read_delegation(outline);
    read_lists(outline);
    read_loss(outline);
    outline_read_cases(outline);
    return outline;
}
