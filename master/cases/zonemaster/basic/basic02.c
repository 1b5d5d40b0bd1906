#include "master/cases/zonemaster/basic/working.h"

enum { WORKS, NO_DELEGATION, NONE_WORKS, BROKEN, NOT_AUTHORITATIVE, NO_ADDRESS, SILENT, BAD_RCODE };

#define EXPECTED "The zone's SOA, with NOERROR and the AA flag."
#define ADVICE "Load the zone on this server, or delegate to a server that has it."

static const struct tag tags[] = {
    [WORKS] = REMARK("B02_AUTH_RESPONSE_SOA", LEVEL_INFO,
                     "The SOA of {domain} comes with authority from {ns_list}."),
    [NO_DELEGATION] = TAG("B02_NO_DELEGATION", LEVEL_CRITICAL, CLASS_UNDELEGATED,
                          "No name server is delegated {domain}", "NS records at the parent.",
                          "Check the spelling. If the name is to be a zone, have its parent "
                          "delegate it. To test it before that, give its servers with --ns."),
    [NONE_WORKS] = TAG("B02_NO_WORKING_NS", LEVEL_CRITICAL, CLASS_UNANSWERED,
                       "No name server of the delegation works for {domain}",
                       "At least one server that answers for the SOA with authority.",
                       "Make the delegation's servers answer for the zone, or delegate it to "
                       "servers that do."),
    [BROKEN] = TAG("B02_NS_BROKEN", LEVEL_ERROR, CLASS_UNANSWERED,
                   THE_NS("answers the SOA query without the zone's SOA."), EXPECTED, ADVICE),
    [NOT_AUTHORITATIVE] = TAG("B02_NS_NOT_AUTH", LEVEL_ERROR, CLASS_UNANSWERED,
                              THE_NS("answers the SOA query without authority."), EXPECTED, ADVICE),
    [NO_ADDRESS] = TAG("B02_NS_NO_IP_ADDR", LEVEL_ERROR, CLASS_UNRESOLVED_NAME,
                       "The name server {nsname} has no address.",
                       "Glue for a name inside the zone, and address records for any other.",
                       "Check the name's spelling, and give it glue or address records."),
    [SILENT] = TAG("B02_NS_NO_RESPONSE", LEVEL_WARNING, CLASS_UNANSWERED,
                   THE_NS("does not answer the SOA query."), EXPECTED,
                   "Check that the server runs at this address, and that port 53 is open to all."),
    [BAD_RCODE] = TAG("B02_UNEXPECTED_RCODE", LEVEL_ERROR, CLASS_UNANSWERED,
                      THE_NS("answers the SOA query with {rcode}."), EXPECTED, ADVICE),
};

static void plan(struct view *view)
{
    const struct question question = soa_question(view->zone);
    no_response_plan(view, view->delegated, &question);
}

static void report_failure(struct judge *judge, const struct observation *seen)
{
    judge_report(judge, &tags[NONE_WORKS], seen, ARGS(TEXT("domain", judge->zone)));
    if (seen->message == NULL) {
        no_response_report(judge, &tags[SILENT], seen, ARGS(NS_ARG(judge, seen)));
    } else if (seen->message->rcode != LDNS_RCODE_NOERROR) {
        judge_report(judge, &tags[BAD_RCODE], seen,
                     ARGS(NS_ARG(judge, seen), RCODE_ARG("rcode", seen)));
    } else {
        const bool has_aa = message_is_authoritative(seen->message);
        each_server_report(judge, &tags[has_aa ? BROKEN : NOT_AUTHORITATIVE], seen);
    }
}

static void judge_node(struct judge *judge, struct view *view)
{
    const struct arg domain = TEXT("domain", judge->zone);
    const struct observation_list queries = working_soa_queries(view, judge->arena);
    if (!working_has_none(judge, &queries)) {
        FOR_EACH (seen, queries) {
            if (soa_is_authoritative(seen, judge->zone)) {
                judge_report(judge, &tags[WORKS], seen, ARGS(domain));
            }
        }
        return;
    }
    judge_report(judge, &tags[NONE_WORKS], NULL, ARGS(domain));
    FOR_EACH (seen, queries) {
        report_failure(judge, seen);
    }
    FOR_EACH (server, judge->evidence->delegation.nameservers) {
        if (server->addresses.count == 0) {
            judge_report(judge, &tags[NO_ADDRESS], NULL, ARGS(TEXT("nsname", server->name)));
        }
    }
}

static void judge_case(struct judge *judge)
{
    if (judge->evidence->delegation.nameservers.count == 0) {
        judge_report(judge, &tags[NO_DELEGATION], NULL, ARGS(TEXT("domain", judge->zone)));
        return;
    }
    FOR_EACH (view, judge->context->views) {
        judge_node(judge, view);
    }
}

const struct test_case case_basic02 = {
    .id = "BASIC02",
    .group = GROUP_ZONEMASTER,
    .title = "At least one name server works",
    .purpose = "At least one address of the delegation must answer for the zone's SOA with "
               "authority. Where none does, the case says what is wrong with each.",
    .tags = {TAG_SET(tags)},
    .server_list_arg = "ns_list",
    .judges_undelegated = true,
    .plan = plan,
    .judge = judge_case,
};
