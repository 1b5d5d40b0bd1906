#include "master/campaign/inquiry.h"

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
    evidence->nodes.items = arena_array(&evidence->arena, nodes->count, sizeof(struct witness));
    FOR_EACH (node, *nodes) {
        evidence->nodes.items[evidence->nodes.count++] = (struct witness){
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
static void plan_first_round(struct inquiry *inquiry)
{
    struct evidence *evidence = inquiry->evidence;
    const struct witness newcomer = {0};
    if (case_list_has_group(inquiry->cases, GROUP_PDT)) {
        const struct case_list pdt = catalog_group(&evidence->arena, GROUP_PDT);
        case_list_plan(&pdt, &evidence->arena, evidence, &newcomer, &inquiry->first_round);
        FOR_EACH (query, evidence->queries) {
            (*query)->counted = true;
        }
    }
    case_list_plan(inquiry->cases, &evidence->arena, evidence, &newcomer, &inquiry->first_round);
}

void inquiry_start(struct inquiry *inquiry, const struct delegation *delegation,
                   const struct settings *settings, const struct node_list *nodes,
                   const struct case_list *cases, int64_t started_ms)
{
    struct evidence *evidence = evidence_new();
    *inquiry = (struct inquiry){.evidence = evidence, .cases = cases};
    evidence->delegation = *delegation;
    evidence->settings = *settings;
    evidence->started_ms = started_ms;
    evidence->master_version = PDT_VERSION;
    evidence->libraries =
        arena_format(&evidence->arena, "ldns %s, OpenSSL %s, libssh2 %s, c-ares %s, SQLite %s",
                     ldns_version(), OpenSSL_version(OPENSSL_VERSION_STRING), libssh2_version(0),
                     ares_version(NULL), sqlite3_libversion());
    add_nodes(evidence, nodes);
    keep_failed_lookups(evidence);
    const struct server_list *servers = view_delegated_servers(&evidence->arena, evidence);
    FOR_EACH (server, *servers) {
        address_list_add(&evidence->arena, &inquiry->addresses, &server->address);
    }
    plan_first_round(inquiry);
}

static const char *check_family(const struct inquiry *inquiry, const struct proto_routes *routes,
                                bool v6)
{
    bool needs_route = false;
    for (size_t i = 0; i < inquiry->addresses.count && i < routes->count; i++) {
        if (address_is_v6(&inquiry->addresses.items[i]) == v6) {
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

const char *inquiry_check_routes(const struct inquiry *inquiry, const struct proto_routes *routes)
{
    const struct settings *settings = &inquiry->evidence->settings;
    const char *without_v4 = settings->ipv4 ? check_family(inquiry, routes, false) : NULL;
    const char *without_v6 = settings->ipv6 ? check_family(inquiry, routes, true) : NULL;
    if (without_v4 != NULL && without_v6 != NULL) {
        return arena_format(&inquiry->evidence->arena, "%s, and %s", without_v4, without_v6);
    }
    return without_v4 != NULL ? without_v4 : without_v6;
}

struct wants inquiry_follow_up(const struct inquiry *inquiry, struct arena *arena, size_t node)
{
    struct wants wants = {0};
    case_list_plan(inquiry->cases, arena, inquiry->evidence, &inquiry->evidence->nodes.items[node],
                   &wants);
    return wants;
}

/* The two flags follow from the question, so that cases that share a question share its exchange.
 */
struct proto_query inquiry_request(const struct inquiry *inquiry, const struct query *query)
{
    const struct question *question = &query->question;
    return (struct proto_query){
        .target = query->address,
        .tcp = question->tcp,
        .wire = query->wire,
        .wire_size = query->wire_size,
        .keep_truncated = question->shape == SHAPE_SMALL_DNSSEC,
        .any_source = question->shape == SHAPE_PLAIN && question->type == LDNS_RR_TYPE_SOA &&
                      !question->tcp &&
                      name_equal(question->name, inquiry->evidence->delegation.zone),
    };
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

static void record_response(struct evidence *evidence, struct exchange *exchange,
                            const struct proto_result *result)
{
    if (result->response_size >= sizeof(exchange->message_id)) {
        exchange->message_id = message_id(result->response, result->response_size);
    }
    exchange->response = add_without_id(evidence, result->response, result->response_size);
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
static void record_asides(const struct inquiry *inquiry, struct exchange *exchange,
                          const struct proto_result *result)
{
    struct evidence *evidence = inquiry->evidence;
    const struct proto_query request = inquiry_request(inquiry, exchange->query);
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

void inquiry_record(const struct inquiry *inquiry, size_t node, const struct query *query,
                    const struct proto_result *result)
{
    struct evidence *evidence = inquiry->evidence;
    struct exchange *exchange = witness_exchange(&evidence->nodes.items[node], query);
    exchange->received_ms = clock_now_ms();
    exchange->rtt_us = result->rtt_us;
    exchange->message_id = result->message_id;
    exchange->attempts = result->attempts;
    exchange->tcp = result->tcp;
    exchange->truncated = result->truncated;
    exchange->error = result->error != NULL ? evidence_add_text(evidence, result->error) : NULL;
    if (result->response_size > 0) {
        record_response(evidence, exchange, result);
    }
    if (result->truncated_size > 0 || result->foreign_size > 0) {
        record_asides(inquiry, exchange, result);
    }
}
