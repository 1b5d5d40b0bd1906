#include "master/report/model/read.h"

#include <string.h>

#include "common/clock.h"
#include "master/report/model/read_cases.h"
#include "master/report/model/read_causes.h"

static const char *both_forms(struct arena *arena, const char *ascii, const char *unicode)
{
    return *unicode != '\0' ? arena_format(arena, "%s (%s)", ascii, unicode) : ascii;
}

static void read_delegation(struct report *report)
{
    struct arena *arena = report->arena;
    const json_t *delegation = json_object_get(report->json, "delegation");
    const struct value_list servers = field_objects(arena, delegation, "nameservers");
    FOR_EACH (server, servers) {
        const char *name = field_text(*server, "name");
        *LIST_PUSH(arena, report->delegation) = arena_format(
            arena, "NS %s", both_forms(arena, name, field_text(*server, "name_unicode")));
        const struct string_list addresses = field_texts(arena, *server, "addresses");
        FOR_EACH (address, addresses) {
            *LIST_PUSH(arena, report->delegation) = arena_format(
                arena, "%s %s %s%s", name, strchr(*address, ':') != NULL ? "AAAA" : "A", *address,
                field_flag(*server, "resolved") ? " (looked up)" : "");
        }
    }
    const struct string_list records = field_texts(arena, delegation, "ds");
    FOR_EACH (ds, records) {
        *LIST_PUSH(arena, report->delegation) = arena_format(arena, "DS %s", *ds);
    }
}

static struct report_node read_node(struct arena *arena, const json_t *json)
{
    json_t *labels = json_object_get(json, "labels");
    struct report_node node = {
        .name = field_text(json, "name"),
        .status = field_text(json, "status"),
        .reason = field_text(json, "reason"),
        .login = field_text(json, "login"),
        .host_key = field_text(json, "host_key"),
        .region = field_text(labels, "region"),
        .agent_version = field_text(json, "agent_version"),
        .asked = field_count(json, "asked"),
        .answered = field_count(json, "answered"),
        .clock_offset_s = json_number_value(json_object_get(json, "clock_offset_ms")) / 1000,
    };
    node.complete = strcmp(node.status, "complete") == 0;
    node.available = node.complete || strcmp(node.status, "incomplete") == 0;
    for (void *at = json_object_iter(labels); at != NULL; at = json_object_iter_next(labels, at)) {
        const char *key = json_object_iter_key(at);
        *LIST_PUSH(arena, node.labels) = arena_format(arena, "%s=%s", key, field_text(labels, key));
    }
    const struct string_list flags = field_texts(arena, json, "flags");
    FOR_EACH (flag, flags) {
        node.intercepted |= strcmp(*flag, "intercepted") == 0;
        node.clock_off |= strcmp(*flag, "clock") == 0;
    }
    return node;
}

static struct report_traffic read_traffic(const json_t *json)
{
    return (struct report_traffic){
        .asked = field_count(json, "asked"),
        .lost = field_count(json, "lost"),
        .timed = json_is_integer(json_object_get(json, "median_us")),
        .median_us = field_count(json, "median_us"),
        .p95_us = field_count(json, "p95_us"),
    };
}

static struct report_server read_server(struct arena *arena, const json_t *json)
{
    struct report_server server = {
        .address = field_text(json, "address"),
        .names = field_texts(arena, json, "names"),
        .delegated = field_flag(json, "delegated"),
        .traffic = read_traffic(json),
    };
    const struct value_list instances = field_objects(arena, json, "instances");
    FOR_EACH (instance, instances) {
        *LIST_PUSH(arena, server.instances) = (struct report_instance){
            .nsid = field_text(*instance, "nsid"),
            .nodes = field_texts(arena, *instance, "nodes"),
            .traffic = read_traffic(*instance),
        };
    }
    return server;
}

static void read_lists(struct report *report)
{
    struct arena *arena = report->arena;
    const struct value_list nodes = field_objects(arena, report->json, "nodes");
    FOR_EACH (node, nodes) {
        *LIST_PUSH(arena, report->nodes) = read_node(arena, *node);
    }
    const struct value_list servers = field_objects(arena, report->json, "servers");
    FOR_EACH (server, servers) {
        *LIST_PUSH(arena, report->servers) = read_server(arena, *server);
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

static void read_loss(struct report *report)
{
    struct arena *arena = report->arena;
    const struct value_list losses = field_objects(arena, report->json, "loss");
    FOR_EACH (loss, losses) {
        if (loss == losses.items || !is_equal_loss(loss[-1], *loss)) {
            *LIST_PUSH(arena, report->loss) = (struct report_loss){
                .questions = field_texts(arena, *loss, "questions"),
                .traffic = read_traffic(*loss),
                .reason = field_text(*loss, "reason"),
            };
        }
        struct report_loss *last = &report->loss.items[report->loss.count - 1];
        const struct string_list servers = field_texts(arena, *loss, "servers");
        FOR_EACH (server, servers) {
            *LIST_PUSH(arena, last->servers) = *server;
        }
    }
}

static void read_reviews(struct report *report)
{
    const struct value_list reviews = field_objects(report->arena, report->json, "reviews");
    report->reviews = reviews.count;
    const json_t *last = reviews.count > 0 ? reviews.items[reviews.count - 1] : NULL;
    report->covering_digest = last != NULL ? field_text(last, "digest") : report->digest;
    report->accepted = strcmp(field_text(last, "decision"), "accept") == 0;
}

static void read_replay(struct report *report)
{
    const json_t *replay = json_object_get(report->json, "replay");
    report->replay.happened = json_is_object(replay);
    report->replay.altered = field_flag(replay, "altered");
    report->replay.at = field_text(replay, "at");
    report->replay.differences = field_texts(report->arena, replay, "differences");
}

static void read_master_clock(struct report *report)
{
    const json_t *clock = json_object_get(report->json, "master_clock");
    report->master_clock.ahead_s = json_number_value(json_object_get(clock, "ahead_ms")) / 1000;
    report->master_clock.nodes = field_count(clock, "nodes");
    report->master_clock.stopped_the_test = field_flag(clock, "wrong") &&
                                            report->grade == GRADE_NOT_PERFORMED &&
                                            report->available >= report->min_nodes;
}

static double seconds_between(const char *start, const char *finish)
{
    int64_t start_ms = 0;
    int64_t finish_ms = 0;
    const bool known = clock_parse(start, &start_ms) && clock_parse(finish, &finish_ms);
    return known && finish_ms > start_ms ? (double)(finish_ms - start_ms) / 1000 : 0;
}

struct report *report_read(struct arena *arena, const json_t *json)
{
    const json_t *criteria = json_object_get(json, "criteria");
    struct report *report = arena_array(arena, 1, sizeof(*report));
    *report = (struct report){
        .arena = arena,
        .json = json,
        .run = field_count(json, "run"),
        .zone = both_forms(arena, field_text(json, "zone"), field_text(json, "zone_unicode")),
        .zone_name = field_text(json, "zone"),
        .started_at = field_text(json, "started_at"),
        .finished_at = field_text(json, "finished_at"),
        .subdomain = field_text(json_object_get(json, "delegation"), "subdomain"),
        .master_version = field_text(json_object_get(json, "versions"), "master"),
        .libraries = field_text(json_object_get(json, "versions"), "libraries"),
        .conforming = field_flag(json, "conforming"),
        .digest = field_text(json, "digest"),
        .verdict = field_text(json, "verdict"),
        .listed = field_count(criteria, "listed"),
        .available = field_count(criteria, "available"),
        .complete = field_count(criteria, "complete"),
        .min_nodes = field_count(criteria, "min_nodes"),
        .quorum_met = strcmp(field_text(criteria, "quorum"), "met") == 0,
        .quorum_failed = strcmp(field_text(criteria, "quorum"), "not-met") == 0,
    };
    report->seconds = seconds_between(report->started_at, report->finished_at);
    report->grade = grade_of(report->verdict);
    if (report->grade == GRADE_NONE) {
        report->verdict = "unknown";
    }
    /* With too few nodes nothing is judged, the quorum included. */
    if (report->grade == GRADE_NOT_PERFORMED) {
        report->quorum_met = report->quorum_failed = false;
    }
    read_delegation(report);
    read_lists(report);
    read_loss(report);
    read_master_clock(report);
    read_reviews(report);
    read_replay(report);
    report_read_cases(report);
    report_read_causes(report);
    return report;
}
