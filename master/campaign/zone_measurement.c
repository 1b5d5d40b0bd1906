#include "master/campaign/zone_measurement.h"

#include <ares.h>
#include <libssh2.h>
#include <openssl/crypto.h>
#include <sqlite3.h>
#include <string.h>

#include "common/clock.h"
#include "common/version.h"

static const char *login_text(struct arena *arena, const struct node *node)
{
    struct buffer text = {0};
    const bool bracket = node->port != 0 && strchr(node->host, ':') != NULL;
    if (node->user != NULL) {
        buffer_format(&text, "%s@", node->user);
    }
    buffer_format(&text, bracket ? "[%s]" : "%s", node->host);
    if (node->port != 0) {
        buffer_format(&text, ":%u", node->port);
    }
    return buffer_finish(&text, arena);
}

static void add_nodes(struct evidence *evidence, const struct node_list *nodes)
{
    evidence->nodes.items = arena_array(&evidence->arena, nodes->count, sizeof(struct run_node));
    FOR_EACH (node, *nodes) {
        evidence->nodes.items[evidence->nodes.count++] = (struct run_node){
            .name = node->name,
            .login = login_text(&evidence->arena, node),
            .labels = {.items = node->labels.items, .count = node->labels.count},
        };
    }
}

static void keep_failed_lookups(struct evidence *evidence)
{
    FOR_EACH (server, evidence->delegation.nameservers) {
        if (server->lookup_error != NULL) {
            struct lookup *lookup = evidence_add_lookup(evidence, server->name);
            lookup->started = lookup->done = true;
            lookup->addresses = server->addresses;
            lookup->error = server->lookup_error;
        }
    }
}

/* Selecting any PDT case asks the questions of all ten, so that a node's completeness, and with it
 * the quorum, does not depend on the selection. */
static void plan_first_round(struct zone_measurement *measurement)
{
    struct evidence *evidence = measurement->evidence;
    const struct run_node newcomer = {0};
    if (case_list_has_group(measurement->cases, GROUP_PDT)) {
        const struct case_list pdt = catalog_group(&evidence->arena, GROUP_PDT);
        case_list_plan(&pdt, &evidence->arena, evidence, &newcomer, &measurement->first_round);
        FOR_EACH (query, evidence->queries) {
            (*query)->counted = true;
        }
    }
    case_list_plan(measurement->cases, &evidence->arena, evidence, &newcomer,
                   &measurement->first_round);
}

void measurement_note_versions(struct evidence *evidence)
{
    evidence->master_version = PDT_VERSION;
    evidence->libraries =
        arena_format(&evidence->arena, "ldns %s, OpenSSL %s, libssh2 %s, c-ares %s, SQLite %s",
                     ldns_version(), OpenSSL_version(OPENSSL_VERSION_STRING), libssh2_version(0),
                     ares_version(NULL), sqlite3_libversion());
}

void measurement_start(struct zone_measurement *measurement, const struct delegation *delegation,
                       const struct settings *settings, const struct node_list *nodes,
                       const struct case_list *cases, int64_t started_ms)
{
    struct evidence *evidence = evidence_new();
    *measurement = (struct zone_measurement){.evidence = evidence, .cases = cases};
    evidence->delegation = *delegation;
    evidence->settings = *settings;
    evidence->started_ms = started_ms;
    measurement_note_versions(evidence);
    add_nodes(evidence, nodes);
    keep_failed_lookups(evidence);
    const struct server_list *servers = view_delegated_servers(&evidence->arena, evidence);
    FOR_EACH (server, *servers) {
        address_list_add(&evidence->arena, &measurement->addresses, &server->address);
    }
    plan_first_round(measurement);
    measurement->latest_count = 2 * evidence->queries.count + 1;
    measurement->latest =
        arena_array(&evidence->arena, measurement->latest_count, sizeof(*measurement->latest));
}

static const char *check_family(const struct zone_measurement *measurement,
                                const struct proto_routes *routes, bool v6)
{
    bool needs_route = false;
    for (size_t i = 0; i < measurement->addresses.count && i < routes->count; i++) {
        if (address_is_v6(&measurement->addresses.items[i]) == v6) {
            if (routes->routed[i]) {
                return NULL;
            }
            needs_route = true;
        }
    }
    if (needs_route) {
        return v6 ? "no IPv6 route" : "no IPv4 route";
    }
    if (v6 ? routes->own_ipv6 : routes->own_ipv4) {
        return NULL;
    }
    return v6 ? "no IPv6 address" : "no IPv4 address";
}

const char *measurement_check_routes(const struct zone_measurement *measurement,
                                     const struct proto_routes *routes)
{
    const struct settings *settings = &measurement->evidence->settings;
    const char *without_v4 = settings->ipv4 ? check_family(measurement, routes, false) : NULL;
    const char *without_v6 = settings->ipv6 ? check_family(measurement, routes, true) : NULL;
    if (without_v4 != NULL && without_v6 != NULL) {
        return arena_format(&measurement->evidence->arena, "%s, and %s", without_v4, without_v6);
    }
    return without_v4 != NULL ? without_v4 : without_v6;
}

struct wants measurement_follow_up(const struct zone_measurement *measurement, struct arena *arena,
                                   size_t node)
{
    struct wants wants = {0};
    case_list_plan(measurement->cases, arena, measurement->evidence,
                   &measurement->evidence->nodes.items[node], &wants);
    return wants;
}

/* The flags follow from the question, so that cases that share a question share its exchange.
 */
struct proto_query measurement_request(const struct zone_measurement *measurement,
                                       const struct query *query)
{
    const struct question *question = &query->question;
    return (struct proto_query){
        .target = query->address,
        .tcp = question->transport == OVER_TCP,
        .wire = query->wire,
        .wire_size = query->wire_size,
        .axfr = question->type == LDNS_RR_TYPE_AXFR,
        .keep_truncated = question->shape == SHAPE_SMALL_DNSSEC,
        .any_source = question->shape == SHAPE_PLAIN && question->type == LDNS_RR_TYPE_SOA &&
                      question->transport == OVER_UDP &&
                      name_equal(question->name, measurement->evidence->delegation.zone),
    };
}

/* An agent may ignore the other flags, since the query is then an ordinary one. */
struct wants measurement_sendable(const struct zone_measurement *measurement, struct arena *arena,
                                  const struct wants *wants,
                                  const bool features[PROTO_FEATURE_COUNT])
{
    struct wants sendable = *wants;
    if (features[PROTO_AXFR]) {
        return sendable;
    }
    memset(&sendable.queries, 0, sizeof(sendable.queries));
    FOR_EACH (query, wants->queries) {
        if (!measurement_request(measurement, *query).axfr) {
            *LIST_PUSH(arena, sendable.queries) = *query;
        }
    }
    return sendable;
}

static uint16_t message_id(const uint8_t *wire, size_t size)
{
    struct cursor cursor = cursor_over(wire, size);
    return cursor_u16(&cursor);
}

static struct response *add_without_id(struct evidence *evidence, const uint8_t *wire, size_t size)
{
    uint8_t bytes[WIRE_MAX_MESSAGE];
    size = size < sizeof(bytes) ? size : sizeof(bytes);
    memcpy(bytes, wire, size);
    if (size >= sizeof(uint16_t)) {
        bytes[0] = bytes[1] = 0;
    }
    return evidence_add_response(evidence, bytes, size);
}

static void record_response(const struct zone_measurement *measurement, struct exchange *exchange,
                            const struct proto_result *result)
{
    if (result->response_size >= sizeof(exchange->message_id)) {
        exchange->message_id = message_id(result->response, result->response_size);
    }
    struct response **latest =
        &measurement->latest[exchange->query->number % measurement->latest_count];
    if (*latest == NULL || !response_is(*latest, result->response, result->response_size)) {
        *latest = add_without_id(measurement->evidence, result->response, result->response_size);
    }
    exchange->response = *latest;
    if (exchange->error == NULL && exchange->message_id != result->message_id) {
        exchange->error = "the response has the wrong message ID";
    }
}

static struct response *add_aside(struct evidence *evidence, const struct proto_result *result,
                                  const uint8_t *wire, size_t size)
{
    return size >= WIRE_HEADER_SIZE && message_id(wire, size) == result->message_id
               ? add_without_id(evidence, wire, size)
               : NULL;
}

/* Only what was asked for is kept. */
static void record_asides(const struct zone_measurement *measurement, struct exchange *exchange,
                          const struct proto_result *result)
{
    struct evidence *evidence = measurement->evidence;
    const struct proto_query request = measurement_request(measurement, exchange->query);
    struct asides asides = {.stray_source = result->foreign_source};
    if (request.keep_truncated) {
        asides.truncated =
            add_aside(evidence, result, result->truncated_response, result->truncated_size);
    }
    if (request.any_source && address_compare(&result->foreign_source, &request.target) != 0) {
        asides.stray = add_aside(evidence, result, result->foreign_response, result->foreign_size);
    }
    if (asides.truncated != NULL || asides.stray != NULL) {
        exchange->asides = arena_copy(&evidence->arena, &asides, sizeof(asides));
    }
}

void measurement_record(const struct zone_measurement *measurement, size_t node,
                        const struct query *query, const struct proto_result *result)
{
    struct evidence *evidence = measurement->evidence;
    struct exchange *exchange = run_node_exchange(&evidence->nodes.items[node], query);
    exchange->received_ms = clock_now_ms();
    exchange->rtt_us = result->rtt_us;
    exchange->message_id = result->message_id;
    exchange->attempts = result->attempts;
    exchange->tcp = result->tcp;
    exchange->truncated = result->truncated;
    exchange->error = result->error != NULL ? evidence_add_text(evidence, result->error) : NULL;
    if (result->response_size > 0) {
        record_response(measurement, exchange, result);
    }
    if (result->truncated_size > 0 || result->foreign_size > 0) {
        record_asides(measurement, exchange, result);
    }
}
