#include "master/cases/zonemaster/dnssec/signed_apex.h"

enum { BROKEN, FINE };

#define COUNTS "{server} answers the DNSKEY query with {keys} keys and {sigs} RRSIGs."

static const struct tag tags[] = {
    [BROKEN] = TAG("EXTRA_PROCESSING_BROKEN", LEVEL_ERROR, CLASS_SIGNATURE, COUNTS,
                   "At least one of each (RFC 4035, 3.1).", ADVICE_LOAD_SIGNED),
    [FINE] = REMARK("EXTRA_PROCESSING_OK", LEVEL_DEBUG, COUNTS),
};

static void plan(struct view *view)
{
    signed_apex_plan(view, LDNS_RR_TYPE_DNSKEY);
}

static void judge_answer(struct judge *judge, const struct observation *seen)
{
    int64_t keys = 0;
    int64_t signatures = 0;
    FOR_EACH (entry, seen->message->sections[SECTION_ANSWER]) {
        if (entry->type == LDNS_RR_TYPE_DNSKEY && name_equal(entry->owner, judge->zone)) {
            keys += entry->rrset != NULL ? (int64_t)entry->rrset->count : 0;
            signatures += entry->signatures != NULL ? (int64_t)entry->signatures->count : 0;
        }
    }
    const struct address_text server = address_format(&seen->exchange->query->address);
    judge_report(
        judge, &tags[keys > 0 && signatures > 0 ? FINE : BROKEN], seen,
        ARGS(TEXT("server", server.text), NUMBER("keys", keys), NUMBER("sigs", signatures)));
}

static void judge_case(struct judge *judge)
{
    const struct observation_list observations = signed_apex_observe(judge, LDNS_RR_TYPE_DNSKEY);
    judge->skipped = !signed_apex_has_keys(judge, &observations);
    if (judge->skipped) {
        return;
    }
    FOR_EACH (seen, observations) {
        if (seen->message != NULL && seen->message->rcode == LDNS_RCODE_NOERROR) {
            judge->heard = true;
            judge_answer(judge, seen);
        }
    }
}

const struct test_case case_dnssec06 = {
    .id = "DNSSEC06",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "Keys come with their signatures",
    .purpose = "Each NOERROR answer to the DNSKEY query must have a key and an RRSIG. Skipped "
               "where no server has a DNSKEY.",
    .tags = {TAG_SET(tags)},
    .plan = plan,
    .judge = judge_case,
};
