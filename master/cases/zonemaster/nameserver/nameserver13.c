#include "master/cases/zonemaster/nameserver/shared.h"

enum { NO_OPT, OLD_AGENT };

static const struct tag tags[] = {
    [NO_OPT] = TAG("MISSING_OPT_IN_TRUNCATED", LEVEL_WARNING, CLASS_EDNS,
                   "The truncated response of {ns} has no OPT record.",
                   "An OPT record, however little else fits (RFC 6891, 7).", ADVICE_EDNS,
                   IN_RST(LEVEL_ERROR)),
    [OLD_AGENT] = OLD_AGENT_TAG,
};

static struct question small_dnskey(const char *zone)
{
    return each_server_apex(zone, LDNS_RR_TYPE_DNSKEY, SHAPE_SMALL_DNSSEC);
}

static void plan(struct view *view)
{
    const struct question question = small_dnskey(view->zone);
    each_server_plan(view, &question);
}

/* From the bytes, as a truncated response may be cut anywhere. */
static const struct tag *find_fault(const struct response *response)
{
    struct response_room room;
    struct cursor cursor = cursor_over(response_wire(response, &room), response->size);
    struct wire_header header;
    wire_read_header(&cursor, &header);
    const struct edns edns = response_edns(response);
    const unsigned rcode = (unsigned)edns.upper_rcode << 4 | (header.flags & WIRE_RCODE);
    if (rcode == LDNS_RCODE_FORMERR) {
        return &edns_tags[EDNS_UNSUPPORTED];
    }
    if ((header.flags & WIRE_TC) != 0 && !edns.present) {
        return &tags[NO_OPT];
    }
    return rcode == LDNS_RCODE_NOERROR && edns_is_version_0(&edns) ? NULL
                                                                   : &edns_tags[EDNS_OTHER_ERROR];
}

/* What came over UDP, whatever TCP brought afterwards; NULL where that is not known. */
static struct response *udp_response(const struct observation *seen)
{
    if (seen->exchange->asides != NULL) {
        return seen->exchange->asides->truncated;
    }
    return seen->message != NULL && !seen->exchange->truncated ? seen->exchange->response : NULL;
}

static void judge_case(struct judge *judge)
{
    const struct question question = small_dnskey(judge->zone);
    const struct observation_list observations = judge_observe(judge, &question);
    judge->skipped = true;
    FOR_EACH (seen, observations) {
        struct response *response = udp_response(seen);
        if (response != NULL) {
            const struct tag *fault = find_fault(response);
            struct observation shown = *seen;
            shown.message = evidence_parse(judge->evidence, response);
            if (fault != NULL) {
                each_server_report(judge, fault, &shown);
            }
            judge->heard = true;
            judge->skipped = false;
        } else if (seen->exchange->truncated) {
            judge_report(judge, &tags[OLD_AGENT], seen, NULL);
        } else {
            each_server_report_silence(judge, seen);
        }
    }
}

const struct test_case case_nameserver13 = {
    .id = "NAMESERVER13",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "A truncated response keeps its OPT record",
    .purpose = "Asks for the signed DNSKEY RRset in 512 bytes, and judges the UDP response itself. "
               "Skipped where it is truncated and no node's agent can report it.",
    .tags = {TAG_SET(tags), TAG_SET(edns_tags), TAG_SET(each_server_silence)},
    .plan = plan,
    .judge = judge_case,
};
