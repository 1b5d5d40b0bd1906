#include "master/cases/resolver/answers.h"
#include "master/cases/resolver/sample.h"
#include "master/dns/print.h"

enum { EXPIRES_SOON, RETIRED_ALGORITHM, RETIRED_DIGEST, DS_ALGORITHM_UNUSED };

static const struct tag tags[] = {
    [EXPIRES_SOON] =
        TAG("RESOLVER05_EXPIRES_SOON", LEVEL_WARNING, CLASS_LIFETIME,
            "RRSIGs over {type} RRsets, such as that of {owner}, are near their end. The first "
            "expires at {expiration}.",
            "A tenth of each signature's lifetime left, or the time of --expiry-warning.",
            "Check that the signer renews every signature, and that each server loads the result. "
            "Sign with the present keys.",
            HAS_CAUSE),
    [RETIRED_ALGORITHM] = TAG(
        "RESOLVER05_RETIRED_ALGORITHM", LEVEL_WARNING, CLASS_ALGORITHM,
        "The chain of trust rests on algorithm {algorithm}. Validators that have retired it take "
        "the zone as unsigned.",
        "An algorithm that validators must support, such as 8, 13 or 15 (RFC 9905).",
        "Roll over to algorithm 13: first sign with both algorithms, then change the DS, and "
        "remove the old keys last (RFC 6781, 4.1.4).",
        HAS_CAUSE),
    [RETIRED_DIGEST] =
        TAG("RESOLVER05_RETIRED_DIGEST", LEVEL_WARNING, CLASS_DS_DIGEST,
            "The chain of trust rests on a DS of digest type {digest_type}, for key {keytag}.",
            "A DS of digest type 2 or 4 (RFC 9905).",
            "Add a DS of digest type 2 for each key that has the old one, and then remove the old.",
            HAS_CAUSE),
    [DS_ALGORITHM_UNUSED] = TAG(
        "RESOLVER05_DS_ALGORITHM_UNUSED", LEVEL_WARNING, CLASS_DS_UNUSED,
        "A DS has algorithm {algorithm}, which does not sign the DNSKEY RRset. A validator that "
        "requires each algorithm, or knows only that one, rejects the zone.",
        "An RRSIG over the DNSKEY RRset of each algorithm in the DS RRset (RFC 4035, 2.2).",
        "If any server signs with that algorithm, make all of them do so. If none does, remove "
        "that DS alone from the delegation.",
        HAS_CAUSE),
};

static void judge_expiry(struct judge *judge, const struct resolver_answer *answer)
{
    const int64_t time_ms = judge_time_ms(judge, &answer->seen);
    const uint64_t warning_ms = (uint64_t)judge->evidence->settings.expiry_warning_s * 1000;
    FOR_EACH (rrset, answer->validation->rrsets) {
        FOR_EACH (signature, *rrset->signatures) {
            if (signature_status_at(signature, time_ms) != SIGNATURE_VALID ||
                !signature_expires_soon(&signature->rrsig, time_ms, warning_ms)) {
                continue;
            }
            const int64_t left = signature_seconds_until(signature->rrsig.expiration, time_ms);
            judge_report(judge, &tags[EXPIRES_SOON], &answer->seen,
                         ARGS(TEXT("type", print_type(rrset->entry->type).text),
                              {"owner", ARG_EXAMPLE, .text = rrset->entry->owner},
                              EARLIEST_DATE("expiration", time_ms / 1000 + left)));
        }
    }
}

static void report_retired(struct judge *judge, const struct observation *seen, const struct ds *ds)
{
    if (signature_algorithm_is_retired(ds->algorithm)) {
        judge_report(judge, &tags[RETIRED_ALGORITHM], seen,
                     ARGS(NUMBER("algorithm", ds->algorithm)));
    } else {
        judge_report(judge, &tags[RETIRED_DIGEST], seen,
                     ARGS(NUMBER("digest_type", ds->digest_type), NUMBER("keytag", ds->key_tag)));
    }
}

/* The key that signs the zone's data is a link of the chain too. */
static void judge_signing_algorithm(struct judge *judge, const struct resolver_answer *answer)
{
    FOR_EACH (rrset, answer->validation->rrsets) {
        uint8_t retired = 0;
        bool has_current = false;
        FOR_EACH (signature, *rrset->signatures) {
            const uint8_t algorithm = signature->rrsig.algorithm;
            if (signature->timeless == SIGNATURE_VALID) {
                retired = signature_algorithm_is_retired(algorithm) ? algorithm : retired;
                has_current |= !signature_algorithm_is_retired(algorithm);
            }
        }
        if (retired != 0 && !has_current) {
            judge_report(judge, &tags[RETIRED_ALGORITHM], &answer->seen,
                         ARGS(NUMBER("algorithm", retired)));
        }
    }
}

/* One DS that is not retired and leads to the keys is enough. */
static void judge_retirement(struct judge *judge, const struct resolver_answer *answer)
{
    const struct delegation *delegation = &judge->evidence->delegation;
    const int64_t time_ms = judge_time_ms(judge, &answer->seen);
    const struct ds *best = NULL;
    FOR_EACH (ds, delegation->ds) {
        if (!validator_uses_ds(ds, delegation->ds.items, delegation->ds.count) ||
            chain_signing_key(judge, answer->chain.keys, ds, time_ms) == NULL) {
            continue;
        }
        if (!ds_is_retired(ds)) {
            return;
        }
        best = best == NULL || signature_algorithm_is_retired(best->algorithm) ? ds : best;
    }
    if (best != NULL) {
        report_retired(judge, &answer->seen, best);
    }
}

static bool has_signed(struct judge *judge, const struct resolver_answer *answer, uint8_t algorithm)
{
    const struct entry *keys = answer->chain.keys;
    const struct signature_list *signatures = chain_check(judge, keys, keys);
    FOR_EACH (signature, *signatures) {
        const enum signature_status status =
            signature_status_at(signature, judge_time_ms(judge, &answer->seen));
        if (signature->rrsig.algorithm == algorithm &&
            (status == SIGNATURE_VALID || status == SIGNATURE_UNSUPPORTED)) {
            return true;
        }
    }
    return false;
}

static void judge_answer(struct judge *judge, const struct resolver_answer *answer, void *context)
{
    bool *is_secure = context;
    if (!answer->chain.anchored) {
        return;
    }
    *is_secure = true;
    judge_expiry(judge, answer);
    judge_signing_algorithm(judge, answer);
    if (!answer->is_key_set) {
        return;
    }
    judge_retirement(judge, answer);
    FOR_EACH (ds, judge->evidence->delegation.ds) {
        if (!has_signed(judge, answer, ds->algorithm)) {
            judge_report(judge, &tags[DS_ALGORITHM_UNUSED], &answer->seen,
                         ARGS(NUMBER("algorithm", ds->algorithm)));
        }
    }
}

static void judge_case(struct judge *judge)
{
    bool is_secure = false;
    bool is_supported = false;
    FOR_EACH (ds, judge->evidence->delegation.ds) {
        is_supported |= ds_is_supported(ds);
    }
    if (is_supported) {
        resolver_each_answer(judge, judge_answer, &is_secure);
    }
    /* Some were retired so long ago that no chain can be followed through them. */
    FOR_EACH (ds, judge->evidence->delegation.ds) {
        if (!is_supported && ds_is_retired(ds)) {
            report_retired(judge, NULL, ds);
        }
    }
    judge->skipped = !is_secure;
}

const struct test_case case_resolver05 = {
    .id = "RESOLVER05",
    .group = GROUP_RESOLVER,
    .title = "Validation is not about to break",
    .purpose =
        "Warns of a signature in any answer that is near its end, of a chain of trust that "
        "rests on a retired algorithm or digest, and of a DS whose algorithm does not sign the "
        "keys. Skipped without a key set that validates from the DS.",
    .tags = {TAG_SET(tags)},
    .asks_sample = true,
    .plan = sample_plan,
    .judge = judge_case,
};
