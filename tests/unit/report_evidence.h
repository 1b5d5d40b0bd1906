/* Small made-up runs, for the tests of the reports. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <stdlib.h>
#include <string.h>

#include "master/cases/catalog.h"
#include "master/report/model/build.h"
#include "master/report/model/json_fields.h"
#include "master/report/report.h"

#include <ldns/ldns.h>

#define ZONE "example."

static inline struct address address_of(const char *text)
{
    struct address address;
    assert_true(address_parse(text, &address));
    return address;
}

/* Nodes n0, n1, …; ns1 on 192.0.2.1 and 2001:db8::1, and ns2 likewise. */
static inline struct evidence *new_run(size_t node_count)
{
    struct evidence *evidence = evidence_new();
    struct arena *arena = &evidence->arena;
    const struct case_list cases = catalog_suite(arena, SUITE_PDT);
    evidence->delegation.zone = ZONE;
    evidence->master_version = evidence->libraries = "1";
    evidence->settings = (struct settings){.cases = case_list_ids(arena, &cases),
                                           .subdomain = "nic." ZONE,
                                           .min_nodes = SPEC_MIN_NODES,
                                           .query_timeout_ms = SPEC_QUERY_TIMEOUT_MS,
                                           .ipv4 = true,
                                           .ipv6 = true};
    for (int i = 1; i <= 2; i++) {
        struct nameserver *server = LIST_PUSH(arena, evidence->delegation.nameservers);
        server->name = arena_format(arena, "ns%d." ZONE, i);
        *LIST_PUSH(arena, server->addresses) = address_of(arena_format(arena, "192.0.2.%d", i));
        *LIST_PUSH(arena, server->addresses) = address_of(arena_format(arena, "2001:db8::%d", i));
    }
    /* Of one width, which keeps them sorted. */
    const int digits = snprintf(NULL, 0, "%zu", node_count - 1);
    for (size_t i = 0; i < node_count; i++) {
        LIST_PUSH(arena, evidence->nodes)->name = arena_format(arena, "n%0*zu", digits, i);
    }
    return evidence;
}

/* Left out, a field gives an authoritative answer to the apex SOA from 192.0.2.1 over UDP. */
struct sample {
    size_t node;
    const char *address;
    uint16_t type;
    bool tcp, lost, retried;
    uint16_t toggled_flags;
    const char *nsid;
    uint32_t rtt_us;
    const char *records[3];
};

static inline struct response *new_response(struct evidence *evidence, const struct query *query,
                                            const struct sample *sample)
{
    ldns_pkt *packet = NULL;
    assert_int_equal(ldns_wire2pkt(&packet, query->wire, query->wire_size), LDNS_STATUS_OK);
    for (size_t i = 0; i < COUNT_OF(sample->records) && sample->records[i] != NULL; i++) {
        ldns_rr *record = NULL;
        assert_int_equal(ldns_rr_new_frm_str(&record, sample->records[i], 60, NULL, NULL),
                         LDNS_STATUS_OK);
        ldns_pkt_push_rr(packet, LDNS_SECTION_ANSWER, record);
    }
    struct buffer option = {0};
    buffer_add_u16(&option, EDNS_NSID);
    buffer_add_u16(&option, sample->nsid != NULL ? (uint16_t)strlen(sample->nsid) : 0);
    buffer_add_text(&option, sample->nsid != NULL ? sample->nsid : "");
    ldns_rdf_deep_free(ldns_pkt_edns_data(packet));
    ldns_pkt_set_edns_data(packet,
                           ldns_rdf_new_frm_data(LDNS_RDF_TYPE_UNKNOWN, option.size, option.data));
    uint8_t *wire = NULL;
    size_t size = 0;
    assert_int_equal(ldns_pkt2wire(&wire, packet, &size), LDNS_STATUS_OK);
    ldns_write_uint16(wire + 2, (WIRE_QR | WIRE_AA) ^ sample->toggled_flags);
    struct response *response = evidence_add_response(evidence, wire, size);
    free(wire);
    buffer_free(&option);
    ldns_pkt_free(packet);
    return response;
}

static inline void add_sample(struct evidence *evidence, struct sample sample)
{
    const struct address address =
        address_of(sample.address != NULL ? sample.address : "192.0.2.1");
    const struct question question = {.name = ZONE,
                                      .type = sample.type != 0 ? sample.type : LDNS_RR_TYPE_SOA,
                                      .transport = sample.tcp ? OVER_TCP : OVER_UDP};
    struct query *query = evidence_add_query(evidence, &address, &question);
    query->wire = question_wire(&evidence->arena, &question, &query->wire_size);
    struct run_node *node = &evidence->nodes.items[sample.node];
    run_node_add_exchanges(node, (const struct query *[]){query}, 1, 1);
    struct exchange *exchange = run_node_exchange(node, query);
    exchange->response = sample.lost ? NULL : new_response(evidence, query, &sample);
    exchange->error = sample.lost ? "timeout" : NULL;
    exchange->received_ms = 1;
    exchange->rtt_us = sample.rtt_us;
    exchange->attempts = sample.retried ? 2 : 1;
    exchange->tcp = sample.tcp;
}

/* A pass without cases, in which every available node is complete. */
static inline struct result *new_result(const struct evidence *evidence)
{
    struct result *result = result_new();
    FOR_EACH (node, evidence->nodes) {
        *LIST_PUSH(&result->arena, result->nodes) = (struct node_result){
            node->name, node->unavailable != NULL ? NODE_UNAVAILABLE : NODE_COMPLETE,
            .reason = node->unavailable};
    }
    return result;
}

/* The caller frees the text. */
static inline char *render(const struct report *report, struct report_style style, size_t copies)
{
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    struct report_writer *writer = report_begin(out, &style, copies);
    for (size_t i = 0; i < copies; i++) {
        report_add(writer, report);
    }
    report_end(writer);
    fclose(out);
    return text;
}

/* The JSON in the tests is written with ' for ". */
static inline json_t *parse_json(const char *text)
{
    char *copy = strdup(text);
    for (char *quote = NULL; (quote = strchr(copy, '\'')) != NULL;) {
        *quote = '"';
    }
    json_t *json = json_loads(copy, 0, NULL);
    free(copy);
    assert_non_null(json);
    return json;
}

static inline void assert_json(const json_t *actual, const char *expected)
{
    json_t *json = parse_json(expected);
    char *texts[] = {json_dumps(actual, JSON_SORT_KEYS), json_dumps(json, JSON_SORT_KEYS)};
    assert_non_null(texts[0]);
    assert_string_equal(texts[0], texts[1]);
    free(texts[0]);
    free(texts[1]);
    json_decref(json);
}
