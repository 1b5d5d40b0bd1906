#include "master/cases/pdt/serials.h"
#include "master/cases/pdt/transports.h"
#include "master/judge/silence.h"

enum { NO_SOA, SEVERAL_SOAS, SOA_DIFFERS, SERIAL_DIFFERS, TTL_DIFFERS };

static const struct tag tags[] = {
    [NO_SOA] = TAG("DNS19_NO_SOA", LEVEL_ERROR, CLASS_UNANSWERED,
                   "The answer has no SOA record for the zone.", "The zone's SOA record.",
                   "Load the zone on this server."),
    [SEVERAL_SOAS] = TAG("DNS19_MULTIPLE_SOA", LEVEL_ERROR, CLASS_SOA,
                         "The answer has more than one SOA record.", "One SOA record.",
                         "Remove the surplus SOA records from this server's zone."),
    [SOA_DIFFERS] = TAG("DNS19_SOA_DIFFERS", LEVEL_ERROR, CLASS_SOA,
                        "The SOA differs from the others in more than its serial: {soa}.",
                        "The same as elsewhere: {usual}.",
                        "Make this server load the same zone as the others.", COMPARES),
    [SERIAL_DIFFERS] = TAG(
        "DNS19_SERIAL_DIFFERS", LEVEL_WARNING, CLASS_SERIAL, "The SOA serials differ: {summary}.",
        "Equal serials, or ones only a few updates apart.",
        "Decide whether zone transfers work, and record it with 'pdt-master review'.", COMPARES),
    [TTL_DIFFERS] = REMARK("DNS19_TTL_DIFFERS", LEVEL_NOTICE,
                           "The SOA has TTL {ttl} here and {usual} elsewhere."),
};

struct polls {
    struct poll fields;
    struct poll serials;
    struct poll ttls;
};

static const char *fields_text(struct judge *judge, const struct ballot *ballot)
{
    const struct rrset *rrset = ballot_pointer(ballot);
    const struct record *record = rrset->items[0];
    struct soa soa;
    record_soa(record, &soa);
    return arena_format(judge->arena, "%s %s, refresh %u, retry %u, expire %u, minimum %u",
                        soa.mname.text, soa.rname.text, soa.refresh, soa.retry, soa.expire,
                        soa.minimum);
}

static void judge_fields(struct judge *judge, struct poll *fields)
{
    poll_count(judge->arena, fields, NULL);
    FOR_EACH (ballot, *fields) {
        if (ballot->rival != NULL) {
            judge_report(judge, &tags[SOA_DIFFERS], &ballot->seen,
                         ARGS(TEXT("soa", fields_text(judge, ballot)),
                              TEXT("usual", fields_text(judge, ballot->rival))));
        }
    }
}

static void judge_serials(struct judge *judge, const struct poll *serials)
{
    const uint32_t newest = serials_newest(serials);
    struct buffer summary = {0};
    const struct served_serials *detail = NULL;
    FOR_EACH (ballot, *serials) {
        if (ballot->choice == newest) {
            continue;
        }
        if (detail == NULL) {
            detail = serials_describe(judge, serials, &summary);
        }
        judge_report(judge, &tags[SERIAL_DIFFERS], &ballot->seen,
                     ARGS(TEXT("summary", buffer_text(&summary)),
                          {"serials", ARG_SERIALS, .serials = detail}));
    }
    buffer_free(&summary);
}

/* Says whether the answer has a SOA. */
static bool add_soa(struct judge *judge, const struct observation *seen, struct polls *polls)
{
    const struct entry *entry =
        message_find(seen->message, SECTION_ANSWER, judge->zone, LDNS_RR_TYPE_SOA);
    if (entry != NULL && entry->rrset->count > 1) {
        judge_report(judge, &tags[SEVERAL_SOAS], seen, NULL);
    } else if (entry != NULL) {
        struct soa soa;
        record_soa(entry->rrset->items[0], &soa);
        poll_add(judge->arena, &polls->fields, seen,
                 (uintptr_t)message_pool_without_serial(&judge->evidence->pool, entry->rrset));
        poll_add(judge->arena, &polls->serials, seen, soa.serial);
        poll_add(judge->arena, &polls->ttls, seen, entry->ttl);
    }
    return entry != NULL;
}

static void judge_case(struct judge *judge)
{
    struct polls polls = {0};
    struct question question = judge_apex(judge, LDNS_RR_TYPE_SOA);
    const struct observation_list over_udp = silence_filter(judge, &question);
    FOR_EACH (seen, over_udp) {
        if (!add_soa(judge, seen, &polls)) {
            judge_report(judge, &tags[NO_SOA], seen, NULL);
        }
    }
    /* A SOA that does not come over TCP is for DNS32 and DNS33 to report. */
    question.transport = OVER_TCP;
    const struct observation_list over_tcp = judge_observe(judge, &question);
    FOR_EACH (seen, over_tcp) {
        if (seen->message != NULL) {
            add_soa(judge, seen, &polls);
        }
    }
    judge_fields(judge, &polls.fields);
    judge_serials(judge, &polls.serials);
    poll_report_ttls(judge, &polls.ttls, &tags[TTL_DIFFERS]);
}

const struct test_case case_dns19 = {
    .id = "DNS19",
    .group = GROUP_PDT,
    .suites = IN_SUITE(SUITE_PDT),
    .title = "The SOA is the same everywhere",
    .purpose = "Asks for the apex SOA over UDP and TCP. Every field but the serial must be equal "
               "everywhere. Where "
               "only the serials differ, a person must review them.",
    /* There is no _SILENT tag: that means "answers the SOA but not this question", and this case's
     * question is the SOA. */
    .tags = {TAG_SET(tags), {&silence_tags[SILENCE_UNJUDGED], 1}, {&silence_tags[SILENCE_LOSS], 1}},
    .plan = transports_plan,
    .judge = judge_case,
};
