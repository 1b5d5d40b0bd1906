#include "master/cases/zonemaster/each_server.h"

enum { BAD_RDATA, DROPPED, AAAA_RCODE, A_RCODE, WELL };

#define ADVICE "Mend the server or load balancer: it must treat AAAA like any type (RFC 4074)."

static const struct tag tags[] = {
    [BAD_RDATA] = TAG("AAAA_BAD_RDATA", LEVEL_ERROR, CLASS_OTHER,
                      THE_NS("gives an AAAA record of {length} bytes."), "16 bytes.", ADVICE),
    [DROPPED] =
        TAG("AAAA_QUERY_DROPPED", LEVEL_ERROR, CLASS_UNANSWERED,
            THE_NS("answers the A query, but not the AAAA query."), "A response to both.", ADVICE),
    [AAAA_RCODE] =
        TAG("AAAA_UNEXPECTED_RCODE", LEVEL_ERROR, CLASS_UNANSWERED,
            THE_NS("answers the AAAA query with {rcode}."), "NOERROR, as for the A query.", ADVICE),
    [A_RCODE] =
        TAG("A_UNEXPECTED_RCODE", LEVEL_WARNING, CLASS_UNANSWERED,
            THE_NS("answers the A query with {rcode}."), "NOERROR, with or without records.",
            "Check that the server has the zone, and gives NODATA for a type that is absent.",
            IN_RST(LEVEL_ERROR)),
    [WELL] = REMARK("AAAA_WELL_PROCESSED", LEVEL_INFO, "AAAA queries are answered properly."),
};

static void plan(struct view *view)
{
    const struct question a = each_server_apex(view->zone, LDNS_RR_TYPE_A, SHAPE_PLAIN);
    const struct question aaaa = each_server_apex(view->zone, LDNS_RR_TYPE_AAAA, SHAPE_PLAIN);
    each_server_plan(view, &a);
    each_server_plan(view, &aaaa);
}

/* A response with such a record does not parse, so this reads its bytes. */
static bool find_bad_length(const struct exchange *exchange, uint16_t *length)
{
    if (exchange->error != NULL || exchange->response == NULL) {
        return false;
    }
    struct response_room room;
    struct cursor cursor =
        cursor_over(response_wire(exchange->response, &room), exchange->response->size);
    const struct wire_header header = wire_skip_to_records(&cursor);
    for (size_t i = 0; i < header.records[SECTION_ANSWER] && !cursor.failed; i++) {
        struct wire_record record;
        wire_read_record(&cursor, &record);
        if (!cursor.failed && record.type == LDNS_RR_TYPE_AAAA &&
            record.rdata_size != ADDRESS_V6_SIZE) {
            *length = record.rdata_size;
            return true;
        }
    }
    return false;
}

/* Says whether it found a fault. */
static bool judge_aaaa(struct judge *judge, const struct observation *seen)
{
    const struct arg ns = NS_ARG(judge, seen);
    uint16_t length = 0;
    if (seen->message != NULL && seen->message->rcode != LDNS_RCODE_NOERROR) {
        judge_report(judge, &tags[AAAA_RCODE], seen, ARGS(ns, RCODE_ARG("rcode", seen)));
    } else if (find_bad_length(seen->exchange, &length)) {
        judge_report(judge, &tags[BAD_RDATA], seen, ARGS(ns, NUMBER("length", length)));
    } else if (seen->message == NULL && no_response_kind(judge, seen) != NO_RESPONSE_BY_CHANCE) {
        no_response_report(judge, &tags[DROPPED], seen, ARGS(ns));
    } else {
        return false;
    }
    return true;
}

static void judge_case(struct judge *judge)
{
    const struct question a = each_server_apex(judge->zone, LDNS_RR_TYPE_A, SHAPE_PLAIN);
    const struct question aaaa = each_server_apex(judge->zone, LDNS_RR_TYPE_AAAA, SHAPE_PLAIN);
    const struct observation_list answers = each_server_answers(judge, &a);
    struct observation_list judged = {0};
    bool faulty = false;
    FOR_EACH (seen, answers) {
        const struct observation second = judge_beside(judge, seen, &aaaa);
        if (seen->message->rcode != LDNS_RCODE_NOERROR) {
            judge_report(judge, &tags[A_RCODE], seen,
                         ARGS(NS_ARG(judge, seen), RCODE_ARG("rcode", seen)));
        } else if (second.exchange != NULL) {
            faulty |= judge_aaaa(judge, &second);
            *LIST_PUSH(judge->arena, judged) = second;
        }
    }
    if (!faulty) {
        each_server_report_answered(judge, &tags[WELL], &judged);
    }
}

const struct test_case case_nameserver05 = {
    .id = "NAMESERVER05",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "AAAA queries are answered",
    .purpose = "Asks for the apex A and AAAA. A server that answers the first with NOERROR must do "
               "so for the second, and any AAAA record must have 16 bytes.",
    .tags = {TAG_SET(tags), TAG_SET(each_server_silence)},
    .server_list_arg = "ns_list",
    .plan = plan,
    .judge = judge_case,
};
