#include "master/judge/chain.h"

const struct signature_list *chain_check(struct judge *judge, const struct entry *entry,
                                         const struct entry *keys)
{
    return signature_check(&judge->context->verifier, entry, keys->rrset);
}

const struct record *chain_signing_key(struct judge *judge, const struct entry *keys,
                                       const struct ds *ds, int64_t time_ms)
{
    return validator_signing_key(&judge->context->verifier, keys, ds, time_ms);
}

bool chain_has_key(struct judge *judge, const struct entry *keys, const struct ds *ds)
{
    FOR_EACH (key, *keys->rrset) {
        if (ds_check(&judge->context->verifier, ds, *key)) {
            return true;
        }
    }
    return false;
}

const struct signature *chain_signature_by(struct judge *judge, const struct entry *keys,
                                           const struct ds *ds)
{
    const struct signature_list *signatures = chain_check(judge, keys, keys);
    FOR_EACH (signature, *signatures) {
        if (signature->rrsig.key_tag == ds->key_tag &&
            signature->rrsig.algorithm == ds->algorithm) {
            return signature;
        }
    }
    return NULL;
}

const struct validation *chain_examine(struct judge *judge, const struct observation *seen,
                                       const struct entry *keys)
{
    return validator_examine(&judge->context->verifier, judge->zone,
                             &seen->exchange->query->question, seen->message,
                             keys != NULL ? keys->rrset : NULL);
}

struct chain chain_in(struct judge *judge, const struct observation *dnskey)
{
    const struct delegation *delegation = &judge->evidence->delegation;
    const struct entry *keys =
        message_find(dnskey->message, SECTION_ANSWER, judge->zone, LDNS_RR_TYPE_DNSKEY);
    return (struct chain){
        keys,
        keys != NULL && validator_is_anchored(&judge->context->verifier, keys, delegation->ds.items,
                                              delegation->ds.count, judge_time_ms(judge, dnskey))};
}

struct records {
    struct map known;
    LIST_OF(const struct record *);
};

static void add_records(struct judge *judge, struct records *records, const struct rrset *rrset)
{
    if (map_is_new(judge->arena, &records->known, &rrset, sizeof(rrset))) {
        FOR_EACH (record, *rrset) {
            *LIST_PUSH(judge->arena, *records) = *record;
        }
    }
}

/* Only answers from the delegation's servers count, so that the choice of cases cannot change the
 * result. */
static const struct entry *gather_trusted_keys(struct judge *judge)
{
    const struct question question = judge_apex(judge, LDNS_RR_TYPE_DNSKEY);
    struct records keys = {0};
    struct records signatures = {0};
    FOR_EACH (view, judge->context->views) {
        FOR_EACH (server, *view->delegated) {
            const struct observation seen = view_ask(view, server, &question);
            const struct chain chain =
                seen.message != NULL ? chain_in(judge, &seen) : (struct chain){0};
            if (chain.keys != NULL && chain.anchored) {
                add_records(judge, &keys, chain.keys->rrset);
                add_records(judge, &signatures, chain.keys->signatures);
            }
        }
    }
    struct entry *entry = arena_array(&judge->context->arena, 1, sizeof(*entry));
    if (keys.count > 0) {
        struct message_pool *pool = &judge->evidence->pool;
        entry->owner = judge->zone;
        entry->type = LDNS_RR_TYPE_DNSKEY;
        entry->rrset = message_pool_rrset(pool, keys.items, keys.count);
        entry->signatures = message_pool_rrset(pool, signatures.items, signatures.count);
    }
    return entry;
}

struct chain chain_of_run(struct judge *judge)
{
    if (judge->context->trusted_keys == NULL) {
        judge->context->trusted_keys = gather_trusted_keys(judge);
    }
    const struct entry *trusted = judge->context->trusted_keys;
    return trusted->rrset != NULL ? (struct chain){trusted, true} : (struct chain){0};
}

struct chain chain_for(struct judge *judge, const struct observation *seen)
{
    const struct question question = judge_apex(judge, LDNS_RR_TYPE_DNSKEY);
    const struct observation dnskey = judge_beside(judge, seen, &question);
    return dnskey.message != NULL ? chain_in(judge, &dnskey) : chain_of_run(judge);
}
