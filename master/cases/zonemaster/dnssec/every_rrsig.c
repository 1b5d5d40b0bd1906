#include "master/cases/zonemaster/dnssec/every_rrsig.h"

void every_rrsig_plan(struct view *view, uint16_t type)
{
    signed_apex_plan(view, LDNS_RR_TYPE_DNSKEY);
    signed_apex_plan(view, type);
}

static void judge_entry(struct judge *judge, const struct tag *tags, const struct observation *seen,
                        const struct entry *entry, const struct entry *keys)
{
    const struct signature_list *signatures = chain_check(judge, entry, keys);
    if (signatures->count == 0) {
        judge_report(judge, &tags[EVERY_RRSIG_MISSING], seen, NULL);
    }
    FOR_EACH (signature, *signatures) {
        const struct rrsig_facts facts =
            signed_apex_facts(signature, keys, judge_time_ms(judge, seen));
        const struct arg key = NUMBER("keytag", signature->rrsig.key_tag);
        if (facts.premature || facts.expired) {
            judge_report(judge,
                         &tags[facts.premature ? EVERY_RRSIG_PREMATURE : EVERY_RRSIG_EXPIRED], seen,
                         ARGS(key));
        } else if (!facts.supported) {
            judge_report(judge, &tags[EVERY_RRSIG_UNSUPPORTED], seen,
                         ARGS(key, ALGORITHM_ARGS(signature->rrsig.algorithm)));
        } else if (!facts.has_key) {
            judge_report(judge, &tags[EVERY_RRSIG_NO_KEY], seen, ARGS(key));
        } else if (!facts.verified) {
            judge_report(judge, &tags[EVERY_RRSIG_INVALID], seen,
                         ARGS(key, TEXT("reason", signature_status_text(signature->timeless))));
        }
    }
}

void every_rrsig_judge(struct judge *judge, const struct tag *tags, uint16_t type)
{
    const struct observation_list observations = signed_apex_observe(judge, type);
    judge->skipped = true;
    FOR_EACH (seen, observations) {
        const struct observation dnskey = signed_apex_beside(judge, seen, LDNS_RR_TYPE_DNSKEY);
        const struct entry *keys = signed_apex_entry(&dnskey);
        const struct entry *entry = signed_apex_entry(seen);
        if (keys != NULL && entry != NULL) {
            judge->skipped = false;
            judge_entry(judge, tags, seen, entry, keys);
        }
    }
}
