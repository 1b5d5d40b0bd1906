#include "master/judge/silence.h"

enum { NO_NS, NO_DS, HOSTED, WRONG_RCODE };

#define EXPECTED "NS and DS records for {subdomain} in the authority section."

static const struct tag tags[] = {
    [NO_NS] =
        TAG("DNS35_NO_REFERRAL", LEVEL_ERROR, CLASS_SUBDOMAIN,
            THE_SERVER("gives no referral to {subdomain}"), EXPECTED,
            "If other servers refer to it, load their zone on this one. Otherwise delegate that "
            "name, or name another with --subdomain."),
    [NO_DS] = TAG("DNS35_NO_DS", LEVEL_ERROR, CLASS_SUBDOMAIN,
                  "The referral to {subdomain} has no DS record.", EXPECTED,
                  "If other servers give its DS, load their zone on this one. If its zone has the "
                  "DS, make the server put it in referrals. Otherwise sign the subdomain and then "
                  "publish its DS, or name a signed delegation with --subdomain."),
    [HOSTED] = TAG("DNS35_SUBDOMAIN_HOSTED", LEVEL_ERROR, CLASS_SUBDOMAIN,
                   THE_SERVER("hosts {subdomain} too, and so answers for it instead of referring."),
                   EXPECTED, "Name a delegation that other servers host with --subdomain."),
    [WRONG_RCODE] = TAG("DNS35_WRONG_RCODE", LEVEL_ERROR, CLASS_OTHER,
                        "The referral to {subdomain} has an RCODE other than NOERROR.",
                        "A referral with the RCODE NOERROR.",
                        "Correct the server, or whatever rewrites its responses."),
};

static struct question subdomain_soa(const struct evidence *evidence)
{
    return (struct question){.name = evidence->settings.subdomain, .type = LDNS_RR_TYPE_SOA};
}

static void plan(struct view *view)
{
    const struct question question = subdomain_soa(view->evidence);
    view_plan(view, &question);
}

static const struct tag *find_fault(const struct message *message, const char *subdomain)
{
    const bool has_ns =
        message_find(message, SECTION_AUTHORITY, subdomain, LDNS_RR_TYPE_NS) != NULL;
    if (has_ns && message_find(message, SECTION_AUTHORITY, subdomain, LDNS_RR_TYPE_DS) != NULL) {
        return message->rcode == LDNS_RCODE_NOERROR ? NULL : &tags[WRONG_RCODE];
    }
    if (message_answer(message, subdomain, LDNS_RR_TYPE_SOA) != NULL) {
        return &tags[HOSTED];
    }
    return &tags[has_ns ? NO_DS : NO_NS];
}

static void judge_case(struct judge *judge)
{
    const struct question question = subdomain_soa(judge->evidence);
    const struct observation_list answers = silence_filter(judge, &question);
    FOR_EACH (seen, answers) {
        const struct tag *fault = find_fault(seen->message, question.name);
        if (fault != NULL) {
            judge_report(judge, fault, seen, ARGS(TEXT("subdomain", question.name)));
        }
    }
}

const struct test_case case_dns35 = {
    .id = "DNS35",
    .group = GROUP_PDT,
    .suites = IN_SUITE(SUITE_PDT),
    .title = "A subdomain gets a signed referral",
    .purpose =
        "Asks for the SOA of a delegated name, nic.ZONE unless --subdomain gives another. "
        "The RCODE must be NOERROR, and the authority section must have its NS and DS records.",
    .tags = {TAG_SET(tags), TAG_SET(silence_tags)},
    .plan = plan,
    .judge = judge_case,
};
