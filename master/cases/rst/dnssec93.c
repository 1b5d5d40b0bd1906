#include "master/cases/rst/rst.h"
#include "master/dns/denial.h"
#include "master/dns/print.h"

enum { ITERATIONS, SALT, NOT_SHOWN };

static const struct tag tags[] = {
    [ITERATIONS] = TAG("DNSSEC_NSEC3_ITERATIONS_IS_NOT_ZERO", LEVEL_ERROR, CLASS_NSEC3_PARAMETERS,
                       "The {type} record has {iterations} iterations.", "Zero (RFC 9276, 3.1).",
                       "Sign the zone again with no extra iterations."),
    [SALT] = TAG("DNSSEC_NSEC3_SALT_IS_NOT_EMPTY", LEVEL_ERROR, CLASS_NSEC3_PARAMETERS,
                 "The {type} record has a salt of {salt_length} octets.",
                 "An empty salt (RFC 9276, 3.1).", "Sign the zone again without a salt."),
    [NOT_SHOWN] = TAG("DNSSEC_NSEC3_NOT_SHOWN", LEVEL_ERROR, CLASS_DNSSEC_RECORDS,
                      "The answer has no NSEC3PARAM, and no NSEC or NSEC3 record that denies it.",
                      "The NSEC3PARAM, or a denial that shows whether the zone uses NSEC3.",
                      "Load the whole signed zone on this server. One with NSEC3 needs its "
                      "NSEC3PARAM, by which a server finds the chain.",
                      NOT_IN_RST("DNSSEC_DNS_QUERY_ERROR")),
};

static void plan(struct view *view)
{
    view_plan_apex(view, LDNS_RR_TYPE_NSEC3PARAM);
}

static void judge_parameters(struct judge *judge, const struct observation *seen,
                             const struct rrset *rrset)
{
    const struct print_word type = print_type(rrset->type);
    judge->skipped = false;
    FOR_EACH (record, *rrset) {
        const struct nsec3 parameters = record_nsec3(*record);
        if (parameters.iterations != 0) {
            judge_report(
                judge, &tags[ITERATIONS], seen,
                ARGS(TEXT("type", type.text), NUMBER("iterations", parameters.iterations)));
        }
        if (parameters.salt_size != 0) {
            judge_report(
                judge, &tags[SALT], seen,
                ARGS(TEXT("type", type.text), NUMBER("salt_length", parameters.salt_size)));
        }
    }
}

/* A zone that uses NSEC3 denies the NSEC3PARAM with it, unless its server gives no denial at all
 * for want of one. Only an NSEC or an unsigned SOA shows that there is nothing to judge. */
static void judge_denial(struct judge *judge, const struct observation *seen)
{
    bool is_shown = false;
    FOR_EACH (entry, seen->message->sections[SECTION_AUTHORITY]) {
        const bool denies = denial_is_entry(entry, judge->zone);
        is_shown |= denies || (entry_holds(entry, LDNS_RR_TYPE_SOA) && entry->signatures == NULL);
        if (denies && entry->type == LDNS_RR_TYPE_NSEC3) {
            judge_parameters(judge, seen, entry->rrset);
        }
    }
    if (!is_shown) {
        judge_report(judge, &tags[NOT_SHOWN], seen, NULL);
    }
}

static void judge_case(struct judge *judge)
{
    judge->skipped = true;
    const struct observation_list answers =
        rst_answers(judge, LDNS_RR_TYPE_NSEC3PARAM, rst_query_error);
    FOR_EACH (seen, answers) {
        const struct rrset *rrset =
            message_answer(seen->message, judge->zone, LDNS_RR_TYPE_NSEC3PARAM);
        if (rrset != NULL) {
            judge_parameters(judge, seen, rrset);
        } else {
            judge_denial(judge, seen);
        }
    }
}

const struct test_case case_rst_dnssec93 = {
    .id = "dnssec-93",
    .group = GROUP_RST,
    .suites = IN_SUITE(SUITE_RST),
    .title = "NSEC3 has no iterations or salt",
    .purpose = "Asks for the apex NSEC3PARAM. It must have zero iterations and an empty salt. "
               "Without one, the NSEC3 records must. Skipped where the zone uses no NSEC3.",
    .tags = {TAG_SET(tags), TAG_SET(rst_query_error)},
    .plan = plan,
    .judge = judge_case,
};
