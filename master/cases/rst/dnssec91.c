#include "master/cases/rst/rst.h"

#include <ldns/ldns.h>

static const struct tag tags[] = {
    TAG("DNSSEC_INVALID_SIGNING_ALGORITHM", LEVEL_ERROR, CLASS_ALGORITHM,
        "Key {keytag} has algorithm {algorithm}, which is too old.", "Algorithm 8 or higher.",
        "Roll the zone to algorithm 8 or 13."),
};

static void plan(struct view *view)
{
    view_plan_apex(view, LDNS_RR_TYPE_DNSKEY);
}

static void judge_algorithm(struct judge *judge, const struct observation *seen, uint16_t key_tag,
                            uint8_t algorithm)
{
    if (algorithm < LDNS_RSASHA256) {
        judge_report(judge, &tags[0], seen,
                     ARGS(NUMBER("keytag", key_tag), NUMBER("algorithm", algorithm)));
    }
}

static void judge_case(struct judge *judge)
{
    const struct observation_list answers =
        rst_answers(judge, LDNS_RR_TYPE_DNSKEY, rst_query_error);
    FOR_EACH (seen, answers) {
        const struct entry *keys =
            message_find(seen->message, SECTION_ANSWER, judge->zone, LDNS_RR_TYPE_DNSKEY);
        if (keys == NULL) {
            rst_report_failed(judge, seen, rst_query_error);
            continue;
        }
        FOR_EACH (key, *keys->rrset) {
            judge_algorithm(judge, seen, (*key)->key_tag, record_dnskey(*key).algorithm);
        }
        for (size_t i = 0; keys->signatures != NULL && i < keys->signatures->count; i++) {
            const struct rrsig rrsig = record_rrsig(keys->signatures->items[i]);
            judge_algorithm(judge, seen, rrsig.key_tag, rrsig.algorithm);
        }
    }
}

const struct test_case case_rst_dnssec91 = {
    .id = "dnssec-91",
    .group = GROUP_RST,
    .suites = IN_SUITE(SUITE_RST),
    .title = "Permitted signing algorithms",
    .purpose =
        "Asks for the apex DNSKEY. No key, and no RRSIG over the keys, may have an algorithm "
        "number below 8.",
    .tags = {TAG_SET(tags), TAG_SET(rst_query_error)},
    .plan = plan,
    .judge = judge_case,
};
