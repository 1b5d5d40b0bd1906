#include "master/dns/print.h"
#include "master/judge/judge.h"
#include "master/judge/servers.h"

enum { SHORTEST_SECONDS = 12 * 60 * 60, LONGEST_SECONDS = 180 * 24 * 60 * 60 };

enum { EXPIRED, REMAINING_SHORT, REMAINING_LONG, DURATION_LONG, EXPIRATION, DURATION_OK };

#define SHORTER "Shorten the signer's validity period, and sign the zone again."

static const struct tag tags[] = {
    [EXPIRED] = TAG("RRSIG_EXPIRED", LEVEL_ERROR, CLASS_SIGNATURE_TIME,
                    "The RRSIG over {types} by key {keytag} expired at {date}.",
                    "At least 12 hours of validity left.",
                    "Sign the zone again, and make sure that this server gets it."),
    [REMAINING_SHORT] =
        TAG("REMAINING_SHORT", LEVEL_WARNING, CLASS_LIFETIME,
            "The RRSIG over {types} by key {keytag} has only {duration} seconds left.",
            "At least 12 hours of validity left.",
            "Renew signatures earlier, and make sure that this server gets them.", FAILS_PDT),
    [REMAINING_LONG] =
        TAG("REMAINING_LONG", LEVEL_WARNING, CLASS_FAR_EXPIRY,
            "The RRSIG over {types} by key {keytag} still has {duration} seconds left.",
            "At most 180 days of validity left.", SHORTER, FAILS_PDT),
    [DURATION_LONG] = TAG("DURATION_LONG", LEVEL_WARNING, CLASS_LIFETIME,
                          "The RRSIG over {types} by key {keytag} is valid for {duration} seconds.",
                          "At most 180 days from inception to expiration.", SHORTER, FAILS_PDT),
    [EXPIRATION] = REMARK("RRSIG_EXPIRATION", LEVEL_INFO,
                          "The RRSIG over {types} by key {keytag} expires at {date}."),
    [DURATION_OK] = REMARK("DURATION_OK", LEVEL_INFO,
                           "The RRSIG over {types} by key {keytag} is valid for {duration} "
                           "seconds, which is within the limits.",
                           IN_RST(LEVEL_DEBUG)),
};

static const uint16_t types[] = {LDNS_RR_TYPE_DNSKEY, LDNS_RR_TYPE_SOA};

static void plan(struct view *view)
{
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        servers_plan_apex(view, types[i]);
    }
}

static void judge_rrsig(struct judge *judge, const struct observation *seen,
                        const struct rrsig *rrsig)
{
    const int64_t time_ms = judge_time_ms(judge, seen);
    const int64_t remaining = signature_seconds_until(rrsig->expiration, time_ms);
    const int64_t duration = remaining - signature_seconds_until(rrsig->inception, time_ms);
    const int64_t expiration = time_ms / 1000 + remaining;
    const struct print_word covered = print_type(rrsig->covered);
    const struct arg key = NUMBER("keytag", rrsig->key_tag);
    const struct arg type = TEXT("types", covered.text);
    const struct arg date = EARLIEST_DATE("date", expiration);

    judge_report(judge, &tags[EXPIRATION], seen, ARGS(key, type, date));
    const bool remaining_ok = remaining >= SHORTEST_SECONDS && remaining <= LONGEST_SECONDS;
    if (remaining < 0) {
        judge_report(judge, &tags[EXPIRED], seen,
                     ARGS(key, type, LEAST("expiration", expiration), date));
    } else if (!remaining_ok) {
        judge_report(judge, &tags[remaining < SHORTEST_SECONDS ? REMAINING_SHORT : REMAINING_LONG],
                     seen, ARGS(key, type, LEAST("duration", remaining)));
    }
    if (duration > LONGEST_SECONDS || remaining_ok) {
        judge_report(judge, &tags[duration > LONGEST_SECONDS ? DURATION_LONG : DURATION_OK], seen,
                     ARGS(key, type, LEAST("duration", duration)));
    }
}

static void judge_answer(struct judge *judge, const struct observation *seen)
{
    FOR_EACH (entry, seen->message->sections[SECTION_ANSWER]) {
        for (size_t i = 0; entry->signatures != NULL && i < entry->signatures->count; i++) {
            const struct rrsig rrsig = record_rrsig(entry->signatures->items[i]);
            judge_rrsig(judge, seen, &rrsig);
            judge->skipped = false;
        }
    }
}

static void judge_case(struct judge *judge)
{
    judge->skipped = true;
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        const struct question question = judge_apex(judge, types[i]);
        const struct observation_list observations = judge_observe(judge, &question);
        FOR_EACH (seen, observations) {
            if (seen->message != NULL) {
                judge_answer(judge, seen);
            }
        }
    }
}

const struct test_case case_dnssec04 = {
    .id = "DNSSEC04",
    .group = GROUP_DNSSEC,
    .suites = IN_SUITE(SUITE_RST),
    .title = "RRSIG lifetimes",
    .purpose = "Asks for the apex DNSKEY and SOA. Each RRSIG must have between 12 hours and 180 "
               "days left, and last no more than 180 days in all. Skipped without any RRSIG.",
    .tags = {TAG_SET(tags)},
    .plan = plan,
    .judge = judge_case,
};
