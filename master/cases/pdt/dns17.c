#include "master/judge/rrsig_findings.h"
#include "master/judge/silence.h"

/* A proof needs three at most. */
enum { MAX_DENIAL_RRSETS = 16 };

enum { NO_DENIAL, TOO_MANY, NO_PROOF };

static const struct tag tags[] = {
    [NO_DENIAL] =
        TAG("DNS17_NO_NSEC", LEVEL_ERROR, CLASS_DENIAL, "The answer has no NSEC or NSEC3 record.",
            "Signed NSEC or NSEC3 records in the authority section.",
            "Load the signed zone on this server, and check that it honours DO."),
    [TOO_MANY] =
        TAG("DNS17_TOO_MANY_RECORDS", LEVEL_ERROR, CLASS_TOO_MANY_RECORDS,
            "The answer has more than 16 NSEC or NSEC3 RRsets, so they were not validated.",
            "At most three.", "Make the server send only the records that the proof needs."),
    [NO_PROOF] =
        TAG("DNS17_DENIAL_NOT_PROVEN", LEVEL_WARNING, CLASS_DENIAL,
            "The records do not prove what the response claims: {reason}.",
            "A complete proof (RFC 4035, 5.4; RFC 5155, 8).",
            "Check the zone's NSEC or NSEC3 chain: validating resolvers will reject this."),
};

static struct question absent_name(struct arena *arena, const char *zone)
{
    return (struct question){.name = name_child(arena, "xx--example", zone),
                             .type = LDNS_RR_TYPE_SOA};
}

static void plan(struct view *view)
{
    const struct question question = absent_name(view->arena, view->zone);
    view_plan(view, &question);
    view_plan_apex(view, LDNS_RR_TYPE_DNSKEY);
}

static const char *find_gap(const struct message *message, const struct validation *validation)
{
    if (message->rcode != LDNS_RCODE_NOERROR && message->rcode != LDNS_RCODE_NXDOMAIN) {
        return "the RCODE is neither NXDOMAIN nor NOERROR";
    }
    if (validation->claim.contradicted) {
        return "the RCODE is NXDOMAIN, but a record shows that the name exists";
    }
    return validation->proof.status > PROOF_DISPUTED ? validation->proof.flaw : NULL;
}

static void judge_answer(struct judge *judge, const struct observation *seen)
{
    const struct entry *denials[MAX_DENIAL_RRSETS];
    size_t count = 0;
    FOR_EACH (entry, seen->message->sections[SECTION_AUTHORITY]) {
        if (!denial_is_entry(entry, judge->zone)) {
            continue;
        }
        if (count == MAX_DENIAL_RRSETS) {
            judge_report(judge, &tags[TOO_MANY], seen, NULL);
            return;
        }
        denials[count++] = entry;
    }
    if (count == 0) {
        judge_report(judge, &tags[NO_DENIAL], seen, NULL);
        return;
    }
    const struct chain chain = chain_for(judge, seen);
    for (size_t i = 0; i < count; i++) {
        if (!chain.anchored) {
            rrsig_findings_no_chain(judge, seen, denials[i]->type);
        }
        if (chain.keys != NULL) {
            rrsig_findings_report(judge, seen, denials[i], chain.keys);
        }
    }
    const char *gap = find_gap(seen->message, chain_examine(judge, seen, chain.keys));
    if (gap != NULL) {
        judge_report(judge, &tags[NO_PROOF], seen, ARGS(TEXT("reason", gap)));
    }
}

static void judge_case(struct judge *judge)
{
    const struct question question = absent_name(judge->arena, judge->zone);
    const struct observation_list answers = silence_filter(judge, &question);
    FOR_EACH (seen, answers) {
        judge_answer(judge, seen);
    }
}

const struct test_case case_dns17 = {
    .id = "DNS17",
    .group = GROUP_PDT,
    .suites = IN_SUITE(SUITE_PDT),
    .title = "Denial of existence is signed",
    .purpose = "Asks for the SOA of xx--example.ZONE. The answer must have NSEC or NSEC3 records, "
               "and each must validate back to a given DS. Compact denial and wildcards pass.",
    .tags = {TAG_SET(tags), TAG_SET(rrsig_findings_tags), TAG_SET(silence_tags)},
    .plan = plan,
    .judge = judge_case,
};
