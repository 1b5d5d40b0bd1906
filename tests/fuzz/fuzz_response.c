/* Puts DNS responses through every case and every report format. The input is a series of pieces,
 * each after its 16-bit length: the RDATA of the zone's DS, then responses. */
#include <stdlib.h>

#include "common/alloc.h"
#include "master/campaign/zone_measurement.h"
#include "master/cases/catalog.h"
#include "master/report/model/build.h"
#include "master/report/report.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* The signatures of the kept inputs are valid then. */
#define NOW_MS INT64_C(1800000000000)

struct pieces {
    LIST_OF(struct cursor);
};

static struct pieces split(struct arena *arena, const uint8_t *data, size_t size)
{
    struct pieces pieces = {0};
    struct cursor input = cursor_over(data, size);
    do {
        const size_t wanted = cursor_u16(&input);
        const size_t length = wanted < cursor_left(&input) ? wanted : cursor_left(&input);
        const uint8_t *bytes = cursor_take(&input, length);
        *LIST_PUSH(arena, pieces) = cursor_over(bytes != NULL ? bytes : data, length);
    } while (cursor_left(&input) > 0);
    return pieces;
}

static struct delegation make_delegation(struct arena *arena, const struct cursor *ds)
{
    struct delegation delegation = {.zone = "x."};
    struct nameserver *server = LIST_PUSH(arena, delegation.nameservers);
    struct address address;
    server->name = "ns1.x.";
    if (address_from_bytes((const uint8_t[]){192, 0, 2, 1}, 4, &address)) {
        address_list_add(arena, &server->addresses, &address);
    }
    if (ds->size > 4) {
        *LIST_PUSH(arena, delegation.ds) =
            record_ds(&(struct record){.rdata = ds->data, .rdata_size = (uint16_t)ds->size});
    }
    return delegation;
}

/* The first node gets the first response that fits, and the second the last. */
static void answer(const struct zone_measurement *measurement, size_t node,
                   const struct query *query, const struct pieces *pieces)
{
    struct proto_result result = {.error = "timeout", .tcp = query->question.transport == OVER_TCP};
    for (size_t i = 1; i < pieces->count && result.error != NULL; i++) {
        const struct cursor *piece = &pieces->items[node == 0 ? i : pieces->count - i];
        if (wire_match_response(query->wire, query->wire_size, piece->data, piece->size) ==
            WIRE_MATCH) {
            result.error = NULL;
            result.response = piece->data;
            result.response_size = piece->size;
            result.message_id = (uint16_t)(piece->data[0] << 8 | piece->data[1]);
        }
    }
    if (node == 1) {
        /* Nothing has checked these, so any bytes will do. */
        const struct cursor *last = &pieces->items[pieces->count - 1];
        result.truncated_response = result.foreign_response = last->data;
        result.truncated_size = result.foreign_size = last->size;
        result.foreign_source = (struct address){ADDRESS_V4_SIZE, {192, 0, 2, 2}};
    }
    measurement_record(measurement, node, query, &result);
}

static void measure(const struct zone_measurement *measurement, struct arena *arena, size_t node,
                    const struct pieces *pieces)
{
    struct wants wants = measurement->first_round;
    for (uint8_t round = 1; round <= MEASUREMENT_MAX_ROUNDS && wants.queries.count > 0; round++) {
        run_node_add_exchanges(&measurement->evidence->nodes.items[node], wants.queries.items,
                               wants.queries.count, round);
        FOR_EACH (query, wants.queries) {
            answer(measurement, node, *query, pieces);
        }
        wants = measurement_follow_up(measurement, arena, node);
    }
}

static void judge_and_report(struct evidence *evidence)
{
    struct error error;
    evidence_settle(evidence);
    struct result *result = alloc_check(catalog_judge(evidence, NOW_MS, &error));
    const struct finished_run stored = {.evidence = evidence};
    const struct report_replay replay = {.happened = true, .at_ms = NOW_MS};
    const struct report *report = report_build(&stored, result, &replay);
    FILE *out = alloc_check(fopen("/dev/null", "w"));
    for (enum report_format format = REPORT_TEXT; format <= REPORT_JUNIT; format++) {
        const struct report_style style = {.format = format, .verbose = true, .width = 80};
        struct report_writer *writer = report_begin(out, &style, 1);
        report_add(writer, report);
        report_end(writer);
    }
    fclose(out);
    result_free(result);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena arena = {0};
    struct error error;
    struct case_list cases;
    const struct settings settings = {.cases = "pdt,dnssec,rst,zonemaster",
                                      .subdomain = "nic.x.",
                                      .asn_source = "asn.x.net.",
                                      .recursion_name = "example.com.",
                                      .ipv4 = true,
                                      .ipv6 = true};
    if (!catalog_select(&arena, settings.cases, &cases, &error)) {
        abort();
    }
    const struct pieces pieces = split(&arena, data, size);
    const struct delegation delegation = make_delegation(&arena, pieces.items);
    struct node nodes[] = {{.name = "a", .host = "a"}, {.name = "b", .host = "b"}};
    struct zone_measurement measurement;
    measurement_start(&measurement, &delegation, &settings,
                      &(struct node_list){.items = nodes, .count = COUNT_OF(nodes)}, &cases,
                      NOW_MS);
    for (size_t node = 0; node < COUNT_OF(nodes); node++) {
        measure(&measurement, &arena, node, &pieces);
    }
    judge_and_report(measurement.evidence);
    evidence_free(measurement.evidence);
    arena_free(&arena);
    return 0;
}
