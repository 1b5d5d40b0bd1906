#include "master/report/model/document.h"

#include "common/alloc.h"
#include "common/clock.h"
#include "common/text.h"
#include "master/causes/causes.h"
#include "master/codec/adapters.h"
#include "master/judge/fleet_faults.h"
#include "master/judge/verdict.h"
#include "master/report/model/departures.h"
#include "master/report/model/diagnosis.h"
#include "master/report/model/json_fields.h"

enum { REPORT_FORMAT = 1 };

static json_t *delegation_json(struct arena *arena, const struct evidence *evidence)
{
    json_t *servers = alloc_check(json_array());
    FOR_EACH (server, evidence->delegation.nameservers) {
        json_t *addresses = alloc_check(json_array());
        FOR_EACH (address, server->addresses) {
            json_array_append_new(addresses, json_string(address_format(address).text));
        }
        json_array_append_new(servers,
                              json_pack("{s:s, s:s*, s:o, s:b}", "name", server->name,
                                        "name_unicode", name_to_unicode(arena, server->name),
                                        "addresses", addresses, "resolved", server->resolved));
    }
    json_t *ds_records = alloc_check(json_array());
    FOR_EACH (ds, evidence->delegation.ds) {
        char *digest = arena_array(arena, 2 * ds->digest_size + 1, 1);
        text_hex(digest, ds->digest, ds->digest_size);
        json_array_append_new(ds_records, json_sprintf("%u %u %u %s", ds->key_tag, ds->algorithm,
                                                       ds->digest_type, digest));
    }
    const char *parent = evidence->delegation.parent_answers.count > 0
                             ? evidence->delegation.parent_answers.items[0].parent
                             : NULL;
    return json_pack("{s:s*, s:o, s:o, s:s, s:s*}", "parent", parent, "nameservers", servers, "ds",
                     ds_records, "subdomain", evidence->settings.subdomain, "recursion_name",
                     evidence->settings.recursion_name);
}

static void describe_node(json_t *json, const struct run_node *node)
{
    json_t *labels = alloc_check(json_object());
    FOR_EACH (label, node->labels) {
        json_object_set_new(labels, label->key, json_string(label->value));
    }
    json_object_set_new(json, "login", json_string(node->login));
    json_object_set_new(json, "labels", labels);
    const struct node_identity *identity = &node->identity;
    json_object_update_new(json, json_pack("{s:s*, s:s*, s:s*, s:s*, s:s*}", "way", identity->way,
                                           "host_key", identity->host_key, "peer", identity->peer,
                                           "machine", identity->machine, "agent_command",
                                           identity->agent_command));
    if (node->agent_version != NULL) {
        json_object_set_new(json, "agent_version", json_string(node->agent_version));
        json_object_set_new(json, "clock_offset_ms", json_integer(node->clock_offset_ms));
    }
}

static json_t *nodes_json(const json_t *result, const struct evidence *evidence)
{
    json_t *nodes = json_deep_copy(json_object_get(result, "nodes"));
    for (size_t i = 0; i < json_array_size(nodes); i++) {
        json_t *json = json_array_get(nodes, i);
        const struct run_node *node = evidence_node(evidence, field_text(json, "name"));
        if (node != NULL) {
            describe_node(json, node);
        }
    }
    return nodes;
}

static json_t *inputs_json(const struct delegation *delegation)
{
    json_t *inputs = alloc_check(json_array());
    FOR_EACH (given, delegation->given) {
        json_array_append_new(
            inputs, json_pack("{s:s, s:s}", "name", given->name, "sha256", given->sha256));
    }
    return inputs;
}

static void add_master_clock(json_t *report, const struct evidence *evidence)
{
    const struct master_clock clock = fleet_faults_master_clock(evidence);
    if (clock.state != MASTER_CLOCK_RIGHT) {
        json_object_set_new(report, "master_clock",
                            json_pack("{s:I, s:I, s:b}", "ahead_ms", (json_int_t)clock.ahead_ms,
                                      "nodes", (json_int_t)clock.nodes, "wrong",
                                      clock.state == MASTER_CLOCK_WRONG));
    }
}

static void apply_reviews(json_t *report, const struct finished_run *run,
                          const struct result *result)
{
    json_t *reviews = alloc_check(json_array());
    FOR_EACH (review, run->reviews) {
        json_array_append_new(reviews, json_pack("{s:s, s:s, s:s, s:s, s:s}", "decision",
                                                 review->accepted ? "accept" : "reject", "by",
                                                 review->by, "reason", review->reason, "at",
                                                 clock_format(review->at_ms).text, "digest",
                                                 digest_format(&review->digest).text));
    }
    const bool accepted = run->reviews.items[run->reviews.count - 1].accepted;
    json_object_set_new(report, "reviews", reviews);
    json_object_set_new(report, "measured_verdict", json_string(verdict_name(result->verdict)));
    json_object_set_new(report, "verdict",
                        json_string(verdict_name(verdict_after_review(result, accepted))));
}

/* Its causes were found round by round, each from the evidence of its time. */
static void add_watch(json_t *report, const json_t *result)
{
    static const char *const keys[] = {"causes", "events", "watch"};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        json_object_set(report, keys[i], json_object_get(result, keys[i]));
    }
    const size_t finished_ms = field_count(json_object_get(result, "watch"), "to_ms");
    if (finished_ms <= CLOCK_MAX_MS) {
        json_object_set_new(report, "finished_at",
                            json_string(clock_format((int64_t)finished_ms).text));
    }
    json_object_set_new(report, "servers", json_array());
}

json_t *document_build(const struct finished_run *run, struct result *typed, int64_t at_ms,
                       bool reviewed)
{
    if (!run->is_watch) {
        causes_explain(typed, run->evidence, at_ms);
    }
    json_t *result = result_to_json(typed);
    struct evidence *evidence = run->evidence;
    const char *zone = evidence->delegation.zone;
    struct arena scratch = {0};
    json_t *departures = departures_json(&evidence->settings, typed);
    json_t *report = alloc_check(json_pack(
        "{s:i, s:I, s:s, s:s*, s:s, s:s, s:s, s:O, s:b, s:o, s:{s:s, s:s}, s:o, s:O*, s:O*, s:o*, "
        "s:O*}",
        "format", REPORT_FORMAT, "run", (json_int_t)run->number, "zone", zone, "zone_unicode",
        name_to_unicode(&scratch, zone), "started_at", clock_format(evidence->started_ms).text,
        "finished_at", clock_format(evidence->finished_ms).text, "digest",
        digest_format(&run->digest).text, "verdict", json_object_get(result, "verdict"),
        "conforming", json_array_size(departures) == 0, "departures", departures, "versions",
        "master", evidence->master_version, "libraries", evidence->libraries, "delegation",
        delegation_json(&scratch, evidence), "criteria", json_object_get(result, "criteria"),
        "loss", json_object_get(result, "loss"), "nodes", nodes_json(result, evidence), "cases",
        json_object_get(result, "cases")));
    arena_free(&scratch);
    json_object_set_new(report, "suite", json_string(suite_name(evidence->settings.suite)));
    json_object_set_new(report, "inputs", inputs_json(&evidence->delegation));
    add_master_clock(report, evidence);
    if (reviewed && run->reviews.count > 0) {
        apply_reviews(report, run, typed);
    }
    diagnosis_add(report, evidence);
    if (run->is_watch) {
        add_watch(report, result);
    } else {
        json_object_set(report, "causes", json_object_get(result, "causes"));
    }
    json_decref(result);
    return report;
}
