#include "master/dns/print.h"
#include "master/judge/silence.h"

enum { RECURSION, REFERRAL, AUTHORITY, OTHER_RCODE, NO_OUTSIDE_NAME };

#define EXPECTED "REFUSED or SERVFAIL."

static const struct tag tags[] = {
    [RECURSION] = TAG("DNS21_RECURSION", LEVEL_ERROR, CLASS_RECURSION,
                      THE_SERVER("resolves {name} for anyone (RCODE {rcode})."), EXPECTED,
                      "Turn off recursion and answers from the cache."),
    [REFERRAL] = TAG("DNS21_REFERRAL", LEVEL_ERROR, CLASS_NOT_REFUSED,
                     THE_SERVER("gives a referral for {name} (RCODE {rcode})."), EXPECTED,
                     "Turn off upward referrals, and remove the root hints."),
    [AUTHORITY] =
        TAG("DNS21_CLAIMS_AUTHORITY", LEVEL_ERROR, CLASS_NOT_REFUSED,
            THE_SERVER("claims authority for {name} (RCODE {rcode})."), EXPECTED,
            "Remove the catch-all zone. If the server does host that name, choose another "
            "with --recursion-name."),
    [OTHER_RCODE] = TAG("DNS21_NOT_REFUSED", LEVEL_ERROR, CLASS_NOT_REFUSED,
                        THE_SERVER("answers a query for {name} with RCODE {rcode}."), EXPECTED,
                        "Make the server refuse queries for zones that it does not serve."),
    [NO_OUTSIDE_NAME] = REMARK("DNS21_NO_OUTSIDE_NAME", LEVEL_NOTICE,
                               "No name is outside the root zone, so nothing was asked."),
};

static struct question outside_name(const struct evidence *evidence)
{
    return (struct question){
        .name = evidence->settings.recursion_name,
        .type = LDNS_RR_TYPE_SOA,
        .recursion_desired = true,
    };
}

static void plan(struct view *view)
{
    const struct question question = outside_name(view->evidence);
    if (question.name != NULL) {
        view_plan(view, &question);
    }
}

static bool authority_has(const struct message *message, uint16_t type)
{
    FOR_EACH (entry, message->sections[SECTION_AUTHORITY]) {
        if (entry_holds(entry, type)) {
            return true;
        }
    }
    return false;
}

static const struct tag *classify(const struct message *message)
{
    const bool has_answer = message->sections[SECTION_ANSWER].count > 0;
    const bool is_negative = authority_has(message, LDNS_RR_TYPE_SOA);
    if (message->rcode != LDNS_RCODE_NOERROR && message->rcode != LDNS_RCODE_NXDOMAIN) {
        return &tags[OTHER_RCODE];
    }
    if ((message->flags & WIRE_AA) != 0) {
        return &tags[AUTHORITY];
    }
    if (!has_answer && !is_negative && authority_has(message, LDNS_RR_TYPE_NS)) {
        return &tags[REFERRAL];
    }
    const bool resolved = has_answer || is_negative || (message->flags & WIRE_RA) != 0;
    return &tags[resolved ? RECURSION : OTHER_RCODE];
}

static void judge_case(struct judge *judge)
{
    const struct question question = outside_name(judge->evidence);
    if (question.name == NULL) {
        judge_report(judge, &tags[NO_OUTSIDE_NAME], NULL, NULL);
        judge->skipped = true;
        return;
    }
    const struct observation_list answers = silence_filter(judge, &question);
    FOR_EACH (seen, answers) {
        const uint16_t rcode = seen->message->rcode;
        if (rcode != LDNS_RCODE_REFUSED && rcode != LDNS_RCODE_SERVFAIL) {
            judge_report(judge, classify(seen->message), seen,
                         ARGS(TEXT("name", question.name), TEXT("rcode", print_rcode(rcode).text)));
        }
    }
}

const struct test_case case_dns21 = {
    .id = "DNS21",
    .group = GROUP_PDT,
    .suites = IN_SUITE(SUITE_PDT),
    .title = "No open recursion",
    .purpose =
        "Asks for the SOA of a name outside the zone, with RD set. The RCODE must be REFUSED "
        "or SERVFAIL. Silence is not recursion, and only warns.",
    .tags = {TAG_SET(tags), TAG_SET(silence_warning_tags)},
    .silence_only_warns = true,
    .plan = plan,
    .judge = judge_case,
};
