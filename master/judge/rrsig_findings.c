#include "master/judge/rrsig_findings.h"

#include "master/dns/print.h"

const struct tag rrsig_findings_tags[] = {
    [RRSIG_MISSING] =
        TAG("_NO_RRSIG", LEVEL_ERROR, CLASS_SIGNATURE, "The {type} RRset has no RRSIG.",
            "An RRSIG by a key in the DNSKEY RRset.",
            "Load the signed zone on this server, and check that it honours DO."),
    [RRSIG_NONE_VALID] =
        TAG("_NO_VALID_RRSIG", LEVEL_ERROR, CLASS_SIGNATURE,
            "The {type} RRset is signed only by unpublished or revoked keys.",
            "An RRSIG by a key in the DNSKEY RRset.",
            "Load a copy of the zone whose DNSKEY RRset has the keys that sign it."),
    [RRSIG_INVALID] =
        TAG("_INVALID_RRSIG", LEVEL_ERROR, CLASS_SIGNATURE,
            "The RRSIG over {type} by key {keytag} {reason}.",
            "Every RRSIG by a published key is valid.",
            "Load a correctly signed copy of the zone on this server. If no server has one, "
            "check the signer's clock, and sign the zone again with its present keys."),
    [RRSIG_UNSUPPORTED] = TAG("_ALGORITHM_UNSUPPORTED", LEVEL_ERROR, CLASS_ALGORITHM,
                              "The RRSIG over {type} by key {keytag} uses algorithm {algorithm}, "
                              "which cannot be checked.",
                              "Algorithm 5, 7, 8, 10, 13, 14, 15 or 16.",
                              "Sign with an algorithm that validators support, such as 13."),
    [RRSIG_OVER_LIMIT] = TAG("_TOO_MANY_SIGNATURES", LEVEL_ERROR, CLASS_TOO_MANY_RECORDS,
                             "The {type} RRset needs more than 64 signature checks.",
                             "A few RRSIGs, by keys with distinct tags.",
                             "Remove the surplus keys and signatures; validators give up on them."),
    [RRSIG_NO_CHAIN] = TAG("_NO_CHAIN", LEVEL_ERROR, CLASS_CHAIN,
                           "The {type} RRset does not validate back to a given DS.",
                           "A DNSKEY RRset that is validly signed by a key which a DS matches.",
                           "Make this server publish the key that the DS names, with a current "
                           "RRSIG by it; see DNS16."),
    [RRSIG_UNKNOWN_KEY] = TAG("_RRSIG_BY_UNKNOWN_KEY", LEVEL_WARNING, CLASS_SIGNATURE,
                              "Beside a valid RRSIG, {type} has one by key {keytag}, which is "
                              "unpublished or revoked.",
                              "RRSIGs only by keys that are in use.",
                              "Harmless during a key rollover, or where another provider publishes "
                              "that key; otherwise stop signing with it."),
};

/* A revoked key must sign the DNSKEY RRset (RFC 5011, 2.1): that is no fault, and no proof. */
static bool is_by_absent_key(enum signature_status status, const struct entry *entry)
{
    return status == SIGNATURE_NO_KEY ||
           (status == SIGNATURE_REVOKED_KEY && entry->type == LDNS_RR_TYPE_DNSKEY);
}

static void report_fault(struct judge *judge, const struct observation *seen, const char *type,
                         const struct rrsig *rrsig, enum signature_status status)
{
    if (status == SIGNATURE_OVER_LIMIT) {
        judge_report(judge, &rrsig_findings_tags[RRSIG_OVER_LIMIT], seen, ARGS(TEXT("type", type)));
    } else if (status == SIGNATURE_UNSUPPORTED) {
        judge_report(judge, &rrsig_findings_tags[RRSIG_UNSUPPORTED], seen,
                     ARGS(TEXT("type", type), NUMBER("keytag", rrsig->key_tag),
                          NUMBER("algorithm", rrsig->algorithm)));
    } else {
        judge_report(judge, &rrsig_findings_tags[RRSIG_INVALID], seen,
                     ARGS(TEXT("type", type), NUMBER("keytag", rrsig->key_tag),
                          TEXT("reason", signature_status_text(status))));
    }
}

void rrsig_findings_report(struct judge *judge, const struct observation *seen,
                           const struct entry *entry, const struct entry *keys)
{
    const struct print_word type = print_type(entry->type);
    const struct signature_list *signatures = chain_check(judge, entry, keys);
    const int64_t time_ms = judge_time_ms(judge, seen);
    size_t valid = 0;
    size_t by_absent_keys = 0;
    FOR_EACH (signature, *signatures) {
        const enum signature_status status = signature_status_at(signature, time_ms);
        if (status == SIGNATURE_VALID) {
            valid++;
        } else if (is_by_absent_key(status, entry)) {
            by_absent_keys++;
        } else {
            report_fault(judge, seen, type.text, &signature->rrsig, status);
        }
    }
    if (by_absent_keys == signatures->count) {
        judge_report(judge,
                     &rrsig_findings_tags[by_absent_keys > 0 ? RRSIG_NONE_VALID : RRSIG_MISSING],
                     seen, ARGS(TEXT("type", type.text)));
    }
    FOR_EACH (signature, *signatures) {
        if (valid > 0 && is_by_absent_key(signature->timeless, entry)) {
            judge_report(judge, &rrsig_findings_tags[RRSIG_UNKNOWN_KEY], seen,
                         ARGS(TEXT("type", type.text), NUMBER("keytag", signature->rrsig.key_tag)));
        }
    }
}

void rrsig_findings_no_chain(struct judge *judge, const struct observation *seen, uint16_t type)
{
    judge_report(judge, &rrsig_findings_tags[RRSIG_NO_CHAIN], seen,
                 ARGS(TEXT("type", print_type(type).text)));
}
