#include "master/cases/rst/rst.h"

enum { ITERATIONS, SALT };

static const struct tag tags[] = {
    [ITERATIONS] = {"DNSSEC_NSEC3_ITERATIONS_IS_NOT_ZERO", LEVEL_ERROR,
                    "The NSEC3PARAM record has {iterations} iterations.", "Zero (RFC 9276, 3.1).",
                    "Sign the zone again with no extra iterations."},
    [SALT] = {"DNSSEC_NSEC3_SALT_IS_NOT_EMPTY", LEVEL_ERROR,
              "The NSEC3PARAM record has a salt of {salt_length} octets.",
              "An empty salt (RFC 9276, 3.1).", "Sign the zone again without a salt."},
};

static void plan(struct view *view)
{
    view_plan_apex(view, LDNS_RR_TYPE_NSEC3PARAM);
}

static void judge_case(struct judge *judge)
{
    judge->skipped = true;
    const struct observation_list answers =
        rst_answers(judge, LDNS_RR_TYPE_NSEC3PARAM, rst_query_error);
    FOR_EACH (seen, answers) {
        const struct rrset *rrset =
            message_answer(seen->message, judge->zone, LDNS_RR_TYPE_NSEC3PARAM);
        for (size_t i = 0; rrset != NULL && i < rrset->count; i++) {
            const struct nsec3 parameters = record_nsec3(rrset->items[i]);
            judge->skipped = false;
            if (parameters.iterations != 0) {
                judge_report(judge, &tags[ITERATIONS], seen,
                             ARGS(NUMBER("iterations", parameters.iterations)));
            }
            if (parameters.salt_size != 0) {
                judge_report(judge, &tags[SALT], seen,
                             ARGS(NUMBER("salt_length", parameters.salt_size)));
            }
        }
    }
}

const struct test_case case_rst_dnssec93 = {
    .id = "dnssec-93",
    .group = GROUP_RST,
    .title = "NSEC3 has no iterations or salt",
    .purpose = "Asks for the apex NSEC3PARAM. It must have zero iterations and an empty salt. "
               "Skipped where there is none.",
    .tags = {TAG_SET(tags), TAG_SET(rst_query_error)},
    .plan = plan,
    .judge = judge_case,
};
