#include "master/cases/zonemaster/soa.h"

enum { NO_SOA, WRONG_OWNER, SEVERAL, ONE };

#define EXPECTED "Exactly one SOA record, at the zone's apex (RFC 1035, 5.2)."

static const struct tag tags[] = {
    [NO_SOA] = TAG("NO_SOA_IN_RESPONSE", LEVEL_DEBUG, CLASS_UNANSWERED,
                   THE_NS("answers without a SOA record."), EXPECTED,
                   "Load the zone on this server.", IN_RST(LEVEL_ERROR)),
    [WRONG_OWNER] = TAG("WRONG_SOA", LEVEL_DEBUG, CLASS_UNANSWERED,
                        THE_NS("answers with the SOA record of {owner}"), EXPECTED,
                        "Load the zone on this server, under its own name.", IN_RST(LEVEL_ERROR)),
    [SEVERAL] =
        TAG("MULTIPLE_SOA", LEVEL_ERROR, CLASS_SOA, THE_NS("answers with {count} SOA records."),
            EXPECTED, "Remove the extra records from this server's data."),
    [ONE] = REMARK("ONE_SOA", LEVEL_INFO, "Every server answers with exactly one SOA record."),
};

/* On the wire, since a parsed message has each distinct record once. */
static int64_t count_soas(const struct response *response)
{
    struct response_room room;
    struct cursor cursor = cursor_over(response_wire(response, &room), response->size);
    const struct wire_header header = wire_skip_to_records(&cursor);
    int64_t count = 0;
    for (size_t i = 0; i < header.records[SECTION_ANSWER]; i++) {
        struct wire_record record;
        wire_read_record(&cursor, &record);
        count += record.type == LDNS_RR_TYPE_SOA && record.class == LDNS_RR_CLASS_IN;
    }
    return count;
}

/* The owner of a SOA record in the answer, where none is the zone's. */
static const char *wrong_owner(const struct message *message, const char *zone)
{
    FOR_EACH (entry, message->sections[SECTION_ANSWER]) {
        if (entry_holds(entry, LDNS_RR_TYPE_SOA) &&
            message_answer(message, zone, LDNS_RR_TYPE_SOA) == NULL) {
            return entry->owner;
        }
    }
    return NULL;
}

static void judge_answer(struct judge *judge, const struct observation *seen)
{
    const char *owner = wrong_owner(seen->message, judge->zone);
    const int64_t count = count_soas(seen->exchange->response);
    if (count == 0) {
        each_server_report(judge, &tags[NO_SOA], seen);
    } else if (owner != NULL) {
        judge_report(judge, &tags[WRONG_OWNER], seen,
                     ARGS(NS_ARG(judge, seen), TEXT("owner", owner), TEXT("name", judge->zone)));
    } else if (count > 1) {
        judge_report(judge, &tags[SEVERAL], seen,
                     ARGS(NS_ARG(judge, seen), NUMBER("count", count)));
    }
}

static void judge_case(struct judge *judge)
{
    const struct question question = each_server_apex(judge->zone, LDNS_RR_TYPE_SOA, SHAPE_PLAIN);
    const struct observation_list answers = each_server_answers(judge, &question);
    FOR_EACH (seen, answers) {
        judge_answer(judge, seen);
    }
    if (answers.count > 0 && judge->findings.list.count == 0) {
        judge_report(judge, &tags[ONE], NULL, NULL);
    }
}

const struct test_case case_zone10 = {
    .id = "ZONE10",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "There is exactly one SOA record",
    .purpose = "Asks every server for the SOA. The answer must have one, with the zone's name.",
    .tags = {TAG_SET(tags), TAG_SET(each_server_silence)},
    .plan = soa_plan,
    .judge = judge_case,
};
