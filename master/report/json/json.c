#include "master/report/json/json.h"

#include "common/alloc.h"
#include "common/clock.h"
#include "master/codec/result_write.h"
#include "master/codec/steps_json.h"
#include "master/codec/watch_write.h"
#include "master/evidence/live_delegation.h"
#include "master/judge/judge.h"
#include "master/report/model/json_fields.h"

enum { REPORT_FORMAT = 1 };

static json_t *nameservers_json(const struct report *report, const struct delegation *delegation)
{
    json_t *servers = alloc_check(json_array());
    FOR_EACH (server, delegation->nameservers) {
        json_t *addresses = alloc_check(json_array());
        FOR_EACH (address, server->addresses) {
            json_array_append_new(addresses, json_string(address_format(address).text));
        }
        json_array_append_new(
            servers, json_pack("{s:s, s:s*, s:o, s:b}", "name", server->name, "name_unicode",
                               name_to_unicode(report->arena, server->name), "addresses", addresses,
                               "resolved", server->resolved));
    }
    return servers;
}

static json_t *live_delegation_json(const struct report *report)
{
    const struct live_delegation live = live_delegation_read(report->arena, report->evidence);
    const struct ds_set all = live_delegation_ds(report->arena, &live);
    json_t *records = alloc_check(json_array());
    FOR_EACH (ds, all) {
        json_array_append_new(records, json_string(ds_text(report->arena, ds)));
    }
    json_t *servers = nameservers_json(report, &live.servers);
    /* A run does not keep which of these addresses were glue. */
    for (size_t i = 0; i < json_array_size(servers); i++) {
        json_object_del(json_array_get(servers, i), "resolved");
    }
    return json_pack("{s:o, s:o}", "nameservers", servers, "ds", records);
}

static json_t *delegation_json(const struct report *report)
{
    const struct evidence *evidence = report->evidence;
    json_t *servers = nameservers_json(report, &evidence->delegation);
    const char *parent = evidence->delegation.parent_answers.count > 0
                             ? evidence->delegation.parent_answers.items[0].parent
                             : NULL;
    return json_pack("{s:s*, s:o, s:o, s:s*, s:s*}", "parent", parent, "nameservers", servers, "ds",
                     texts_json(&report->ds), "subdomain", evidence->settings.subdomain,
                     "recursion_name", evidence->settings.recursion_name);
}

static json_t *head_json(const struct report *report)
{
    return json_pack(
        "{s:i, s:o?, s:s, s:s*, s:s, s:s, s:s, s:s, s:b, s:o, s:{s:s, s:s}, s:o}", "format",
        REPORT_FORMAT, "run", report->run > 0 ? json_integer((json_int_t)report->run) : NULL,
        "zone", report->zone_name, "zone_unicode",
        name_to_unicode(report->arena, report->zone_name), "started_at", report->started_at,
        "finished_at", report->finished_at, "digest", report->digest, "verdict", report->verdict,
        "conforming", report->departures.count == 0, "departures", texts_json(&report->departures),
        "versions", "master", report->evidence->master_version, "libraries",
        report->evidence->libraries, "delegation", delegation_json(report));
}

static json_t *node_json(const struct report *report, size_t index)
{
    const struct report_node *node = &report->nodes.items[index];
    json_t *json = result_node_json(report->result, &report->result->nodes.items[index]);
    json_t *labels = alloc_check(json_object());
    FOR_EACH (label, node->listed->labels) {
        json_object_set_new(labels, label->key, json_string(label->value));
    }
    json_object_set_new(json, "login", json_string(node->login));
    json_object_set_new(json, "labels", labels);
    node_json_add_session(json, node->listed);
    if (node->listed->unavailable == NULL) {
        json_object_set_new(json, "flags",
                            json_pack("[s*, s*]", node->intercepted ? "intercepted" : NULL,
                                      node->clock_off ? "clock" : NULL));
    }
    return json;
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

/* NULL where the clock is right. */
static json_t *master_clock_json(const struct master_clock *clock)
{
    return clock->state == MASTER_CLOCK_RIGHT
               ? NULL
               : json_pack("{s:I, s:I, s:b}", "ahead_ms", (json_int_t)clock->ahead_ms, "nodes",
                           (json_int_t)clock->nodes, "wrong", clock->state == MASTER_CLOCK_WRONG);
}

static json_t *sweep_json(const struct report *report)
{
    const struct zone_excerpt *excerpt = report->evidence->excerpt;
    if (excerpt == NULL) {
        return NULL;
    }
    json_t *sites = json_array();
    FOR_EACH (each, report->swept_sites) {
        const struct swept_site *site = *each;
        json_array_append_new(
            sites,
            json_pack("{s:s, s:s, s:s?, s:I, s:I, s:I, s:o?}", "name", site->server.name, "address",
                      address_format(&site->server.address).text, "nsid", site->nsid, "nodes",
                      (json_int_t)site->nodes, "compared", (json_int_t)site->compared, "wrong",
                      (json_int_t)site->wrong, "other_serial",
                      site->has_other_serial ? json_integer(site->other_serial) : NULL));
    }
    return json_pack("{s:I, s:o}", "rrsets", (json_int_t)excerpt->rrsets, "sites", sites);
}

static json_t *whole_zone_json(const struct report *report)
{
    const struct whole_zone *zone = report->result->whole_zone;
    if (zone == NULL) {
        return NULL;
    }
    const struct clock_text expiration = clock_format(zone->first_expiration_ms);
    return json_pack(
        "{s:s, s:s, s:o?, s:I, s:I, s:I, s:s, s:s?, s:o*}", "source", zone->source, "sha256",
        zone->sha256, "serial", zone->has_serial ? json_integer(zone->serial) : NULL, "records",
        (json_int_t)zone->records, "delegations", (json_int_t)zone->delegations, "signatures",
        (json_int_t)zone->signatures, "judged_at", clock_format(zone->judged_at_ms).text,
        "first_expiration", zone->first_expiration_ms != 0 ? expiration.text : NULL, "sweep",
        sweep_json(report));
}

static json_t *reviews_json(const struct report *report)
{
    json_t *reviews = alloc_check(json_array());
    FOR_EACH (review, report->stored->reviews) {
        const char *decision = review->waived != NULL ? "waive"
                               : review->accepted     ? "accept"
                                                      : "reject";
        json_array_append_new(reviews,
                              json_pack("{s:s, s:s*, s:s, s:s, s:s, s:s}", "decision", decision,
                                        "tag", review->waived, "by", review->by, "reason",
                                        review->reason, "at", clock_format(review->at_ms).text,
                                        "digest", digest_format(&review->digest).text));
    }
    return json_pack("{s:o, s:s}", "reviews", reviews, "measured_verdict",
                     verdict_name(report->result->verdict));
}

static json_t *with_traffic(json_t *object, const struct report_traffic *traffic)
{
    json_object_update_new(
        alloc_check(object),
        json_pack("{s:I, s:I, s:I, s:o?, s:o?}", "asked", (json_int_t)traffic->asked, "lost",
                  (json_int_t)traffic->lost, "refused", (json_int_t)traffic->refused, "median_us",
                  traffic->timed ? json_integer((json_int_t)traffic->median_us) : NULL, "p95_us",
                  traffic->timed ? json_integer((json_int_t)traffic->p95_us) : NULL));
    return object;
}

static json_t *server_json(const struct report_server *server)
{
    json_t *json =
        with_traffic(json_pack("{s:s, s:o, s:b}", "address", server->address, "names",
                               field_new_texts(&server->names), "delegated", server->delegated),
                     &server->traffic);
    json_t *instances = alloc_check(json_array());
    FOR_EACH (instance, server->instances) {
        json_t *nsid = field_new_text(*instance->nsid != '\0' ? instance->nsid : NULL);
        json_array_append_new(instances, with_traffic(json_pack("{s:o, s:o}", "nsid", nsid, "nodes",
                                                                texts_json(&instance->nodes)),
                                                      &instance->traffic));
    }
    json_object_set_new(json, "instances", instances);
    return json;
}

static json_t *site_json(const struct report *report, const struct report_site *site)
{
    json_t *causes = alloc_check(json_array());
    for (size_t i = 0; i < report->result->causes.count; i++) {
        FOR_EACH (cause, site->causes) {
            if ((*cause)->data == report->result->causes.items[i]) {
                json_array_append_new(causes, json_integer((json_int_t)i));
            }
        }
    }
    return with_traffic(json_pack("{s:o, s:o, s:o, s:o}", "nsid", field_new_text(site->nsid),
                                  "addresses", texts_json(&site->addresses), "nodes",
                                  texts_json(&site->nodes), "causes", causes),
                        &site->traffic);
}

static json_t *replay_json(const struct report_replay *replay)
{
    return json_pack(
        "{s:{s:s?, s:b, s:o, s:o, s:o, s:s, s:o, s:I, s:I, s:o, s:o*}}", "replay", "at",
        replay->at_ms != JUDGE_WHEN_RECEIVED ? clock_format(replay->at_ms).text : NULL, "altered",
        replay->altered, "excluded_nodes", field_new_texts(&replay->excluded_nodes), "reason",
        field_new_text(replay->reason), "cases", field_new_texts(&replay->cases), "stored_verdict",
        verdict_name(replay->stored_verdict), "differences", texts_json(&replay->differences),
        "uncovered_reviews", (json_int_t)replay->uncovered_reviews, "unapplied_reviews",
        (json_int_t)replay->unapplied_reviews, "withheld_nodes",
        texts_json(&replay->withheld_nodes), "not_recomputed",
        replay->not_recomputed.count > 0 ? texts_json(&replay->not_recomputed) : NULL);
}

static int write_to_file(const char *bytes, size_t size, void *file)
{
    return fwrite(bytes, 1, size, file) == size ? 0 : -1;
}

void json_report_write(FILE *out, const struct report *report)
{
    const struct result *result = report->result;
    struct json_stream stream = {write_to_file, out, JSON_ENSURE_ASCII, false};
    json_stream_open(&stream, NULL, '{');
    json_stream_members(&stream, head_json(report));
    result_write_criteria(&stream, result);
    json_stream_open(&stream, "nodes", '[');
    for (size_t i = 0; i < report->nodes.count; i++) {
        json_stream_element(&stream, node_json(report, i));
    }
    json_stream_close(&stream, ']');
    result_write_cases(&stream, result);
    json_stream_members(
        &stream,
        json_pack("{s:s*, s:o, s:o*, s:o*}", "suite",
                  report->has_fleet ? suite_name(report->evidence->settings.suite) : NULL, "inputs",
                  inputs_json(&report->evidence->delegation), "master_clock",
                  master_clock_json(&report->master_clock), "whole_zone", whole_zone_json(report)));
    if (report->reviews.count > 0) {
        json_stream_members(&stream, reviews_json(report));
    }
    json_stream_open(&stream, "servers", '[');
    FOR_EACH (server, report->servers) {
        json_stream_element(&stream, server_json(server));
    }
    json_stream_close(&stream, ']');
    json_stream_open(&stream, "sites", '[');
    FOR_EACH (site, report->sites) {
        json_stream_element(&stream, site_json(report, site));
    }
    json_stream_close(&stream, ']');
    result_write_causes(&stream, result);
    if (result->steps != NULL) {
        json_stream_members(&stream,
                            json_pack("{s:o, s:o}", "live_delegation", live_delegation_json(report),
                                      "steps", steps_json(result->steps)));
    }
    if (result->watch != NULL) {
        json_stream_members(&stream, watch_result_json(result->watch));
    }
    if (report->replay.happened) {
        json_stream_members(&stream, replay_json(&report->replay));
    }
    json_stream_close(&stream, '}');
    fputc('\n', out);
}
