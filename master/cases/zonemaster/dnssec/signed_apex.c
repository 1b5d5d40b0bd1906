#include "master/cases/zonemaster/dnssec/signed_apex.h"

#include "master/cases/zonemaster/soa.h"

struct question signed_apex_question(const char *zone, uint16_t type)
{
    return each_server_apex(zone, type, SHAPE_DNSSEC);
}

void signed_apex_plan(struct view *view, uint16_t type)
{
    const struct question question = signed_apex_question(view->zone, type);
    view_plan_each(view, servers_all(view), &question);
}

struct observation_list signed_apex_observe(struct judge *judge, uint16_t type)
{
    const struct question question = signed_apex_question(judge->zone, type);
    return judge_observe(judge, &question);
}

struct observation signed_apex_beside(struct judge *judge, const struct observation *seen,
                                      uint16_t type)
{
    const struct question question = signed_apex_question(judge->zone, type);
    return judge_beside(judge, seen, &question);
}

bool signed_apex_is_answered(const struct observation *seen)
{
    return seen->message != NULL && message_is_authoritative(seen->message);
}

const struct entry *signed_apex_entry(const struct observation *seen)
{
    if (!signed_apex_is_answered(seen)) {
        return NULL;
    }
    const struct question *question = &seen->exchange->query->question;
    return message_find(seen->message, SECTION_ANSWER, question->name, question->type);
}

bool signed_apex_has_keys(const struct judge *judge, const struct observation_list *observations)
{
    FOR_EACH (seen, *observations) {
        if (seen->message != NULL &&
            message_answer(seen->message, judge->zone, LDNS_RR_TYPE_DNSKEY) != NULL) {
            return true;
        }
    }
    return false;
}

struct observation_list signed_apex_keyed(struct judge *judge, const struct tag *zone_tag,
                                          const struct tag *server_tag)
{
    const struct observation_list observations = signed_apex_observe(judge, LDNS_RR_TYPE_DNSKEY);
    struct observation_list keyed = {0};
    FOR_EACH (seen, observations) {
        if (signed_apex_entry(seen) != NULL) {
            *LIST_PUSH(judge->arena, keyed) = *seen;
        }
    }
    FOR_EACH (seen, observations) {
        if (signed_apex_is_answered(seen) && signed_apex_entry(seen) == NULL) {
            judge_report(judge, keyed.count > 0 ? server_tag : zone_tag, seen, NULL);
        }
    }
    return keyed;
}

struct observation_list signed_apex_keys_beside_soa(struct judge *judge)
{
    const struct question question = soa_question(judge->zone);
    const struct observation_list observations = judge_observe(judge, &question);
    struct observation_list queries = {0};
    FOR_EACH (soa, observations) {
        const struct observation keys = signed_apex_beside(judge, soa, LDNS_RR_TYPE_DNSKEY);
        if (keys.exchange != NULL && soa_is_authoritative(soa, judge->zone)) {
            *LIST_PUSH(judge->arena, queries) = keys;
        }
    }
    return queries;
}

struct rrsig_facts signed_apex_facts(const struct signature *signature, const struct entry *keys,
                                     int64_t time_ms)
{
    const struct rrsig *rrsig = &signature->rrsig;
    /* A key announces its own revocation by signing the key set (RFC 5011, 2.1). */
    const bool revokes =
        signature->timeless == SIGNATURE_REVOKED_KEY && rrsig->covered == LDNS_RR_TYPE_DNSKEY;
    struct rrsig_facts facts = {
        .supported = signature_supports_algorithm(rrsig->algorithm),
        .expired = signature_seconds_until(rrsig->expiration, time_ms) < 0,
        .premature = signature_seconds_until(rrsig->inception, time_ms) > 0,
        .verified = signature->timeless == SIGNATURE_VALID || revokes,
    };
    FOR_EACH (key, *keys->rrset) {
        facts.has_key |= (*key)->key_tag == rrsig->key_tag;
    }
    return facts;
}
