#include "master/cases/pdt/transports.h"
#include "master/judge/rrsig_findings.h"
#include "master/judge/silence.h"

enum { NO_DS, NO_DNSKEY, NO_DS_MATCH, ALGORITHM_NOT_SIGNED, NO_SOA, DS_UNUSED, DS_UNSUPPORTED };

static const struct tag tags[] = {
    [NO_DS] =
        TAG("DNS16_NO_DS", LEVEL_ERROR, CLASS_NO_DS, "The delegation has no DS record.",
            "At least one DS record.",
            "Once every server has the signed zone, add the DS of the key that signs the DNSKEY "
            "RRset."),
    [NO_DNSKEY] =
        TAG("DNS16_NO_DNSKEY", LEVEL_ERROR, CLASS_DNSSEC_RECORDS, "The answer has no DNSKEY RRset.",
            "The zone's DNSKEY RRset.", "Load the signed zone on this server."),
    [NO_DS_MATCH] =
        TAG("DNS16_NO_DS_MATCH", LEVEL_ERROR, CLASS_CHAIN,
            "No given DS matches a key that validly signs the DNSKEY RRset.",
            "A valid RRSIG over the DNSKEY RRset by the key of DS {ds}. A SHA-1 DS does not count "
            "beside a stronger one (RFC 4509).",
            "Make this server publish the key that the DS names, with a current RRSIG by it. "
            "The DS is at fault only if it matches no server's key."),
    [ALGORITHM_NOT_SIGNED] =
        TAG("DNS16_ALGORITHM_NOT_SIGNED", LEVEL_ERROR, CLASS_SIGNATURE,
            "The DNSKEY RRset has a key of algorithm {algorithm}, but no valid "
            "RRSIG of it.",
            "A valid RRSIG for each algorithm in the DNSKEY RRset.",
            "Make this server give a current RRSIG of that algorithm over the DNSKEY RRset."),
    [NO_SOA] = TAG("DNS16_NO_SOA", LEVEL_ERROR, CLASS_UNANSWERED,
                   "The answer has no SOA record to validate.",
                   "The zone's SOA record and its RRSIG.", "Load the signed zone on this server."),
    [DS_UNUSED] =
        TAG("DNS16_DS_UNUSED", LEVEL_WARNING, CLASS_DS_UNUSED,
            "The DS with tag {keytag}, algorithm {algorithm} and digest type {digest_type} "
            "matches no key that signs the DNSKEY RRset at any server, though another DS does.",
            "Each DS matches a signing key.",
            "Keep it if it is for a standby key, a rollover, or a server that this run could not "
            "judge. Otherwise it is not needed."),
    [DS_UNSUPPORTED] = TAG("DNS16_DS_UNSUPPORTED", LEVEL_WARNING, CLASS_DS_DIGEST,
                           "The DS with tag {keytag}, algorithm {algorithm} and digest type "
                           "{digest_type} cannot be checked.",
                           "Digest type 1, 2 or 4, and algorithm 5, 7, 8, 10, 13, 14, 15 or 16.",
                           "Give a DS of digest type 2 for a key of a supported algorithm."),
};

static void plan(struct view *view)
{
    view_plan_apex(view, LDNS_RR_TYPE_DNSKEY);
    transports_plan(view);
}

static void report_ds(struct judge *judge, const struct tag *tag, const struct observation *seen,
                      const struct ds *ds)
{
    judge_report(judge, tag, seen,
                 ARGS(NUMBER("keytag", ds->key_tag), NUMBER("algorithm", ds->algorithm),
                      NUMBER("digest_type", ds->digest_type)));
}

static void report_unanchored(struct judge *judge, const struct observation *seen)
{
    const struct delegation *delegation = &judge->evidence->delegation;
    struct buffer key_tags = {0};
    FOR_EACH (ds, delegation->ds) {
        const bool is_ignored = ds_is_supported(ds) &&
                                !validator_uses_ds(ds, delegation->ds.items, delegation->ds.count);
        if (!is_ignored) {
            buffer_separate(&key_tags, " or ");
            buffer_format(&key_tags, "%u", ds->key_tag);
        }
    }
    if (key_tags.size > 0) {
        judge_report(judge, &tags[NO_DS_MATCH], seen, ARGS(TEXT("ds", buffer_text(&key_tags))));
    }
    buffer_free(&key_tags);
}

/* A DS whose key signs badly is still in use: it is the signature that needs mending. */
static void judge_use(struct judge *judge, const struct observation_list *answers,
                      const struct ds *ds)
{
    FOR_EACH (seen, *answers) {
        const struct entry *keys = chain_in(judge, seen).keys;
        if (keys != NULL && chain_has_key(judge, keys, ds) &&
            chain_signature_by(judge, keys, ds) != NULL) {
            return;
        }
    }
    FOR_EACH (seen, *answers) {
        if (ds_is_supported(ds) && chain_in(judge, seen).anchored) {
            report_ds(judge, &tags[DS_UNUSED], seen, ds);
        }
    }
}

static void judge_algorithms(struct judge *judge, const struct observation *seen,
                             const struct entry *keys)
{
    bool is_signed[UINT8_MAX + 1] = {0};
    const struct signature_list *signatures = chain_check(judge, keys, keys);
    FOR_EACH (signature, *signatures) {
        if (signature_status_at(signature, judge_time_ms(judge, seen)) == SIGNATURE_VALID) {
            is_signed[signature->rrsig.algorithm] = true;
        }
    }
    FOR_EACH (key, *keys->rrset) {
        const uint8_t algorithm = record_dnskey(*key).algorithm;
        if (!is_signed[algorithm]) {
            judge_report(judge, &tags[ALGORITHM_NOT_SIGNED], seen,
                         ARGS(NUMBER("algorithm", algorithm)));
        }
    }
}

static void judge_dnskey(struct judge *judge, const struct observation *seen)
{
    const struct chain chain = chain_in(judge, seen);
    if (chain.keys == NULL) {
        judge_report(judge, &tags[NO_DNSKEY], seen, NULL);
        return;
    }
    rrsig_findings_report(judge, seen, chain.keys, chain.keys);
    if (!chain.anchored) {
        report_unanchored(judge, seen);
    }
    judge_algorithms(judge, seen, chain.keys);
}

static void judge_soa(struct judge *judge, const struct observation *seen,
                      enum wire_section section)
{
    const struct entry *soa = message_find(seen->message, section, judge->zone, LDNS_RR_TYPE_SOA);
    if (soa == NULL) {
        return;
    }
    const struct chain chain = chain_for(judge, seen);
    if (chain.keys == NULL) {
        rrsig_findings_no_chain(judge, seen, LDNS_RR_TYPE_SOA);
    } else {
        rrsig_findings_report(judge, seen, soa, chain.keys);
    }
}

/* Judges the SOA in every answer to the ten PDT cases' questions. Answers to other cases are left
 * out, so that the choice of cases cannot change the result. */
static void judge_soas(struct judge *judge, const struct view *view, const struct server *server)
{
    FOR_EACH (exchange, view->node->exchanges) {
        const struct query *query = exchange->query;
        if (!query->counted || address_compare(&query->address, &server->address) != 0) {
            continue;
        }
        const struct observation seen = {view->node, exchange,
                                         evidence_answer(judge->evidence, exchange), server->name};
        if (seen.message != NULL) {
            judge_soa(judge, &seen, SECTION_ANSWER);
            judge_soa(judge, &seen, SECTION_AUTHORITY);
        }
    }
}

static void judge_case(struct judge *judge)
{
    if (judge->evidence->delegation.ds.count == 0) {
        judge_report(judge, &tags[NO_DS], NULL, NULL);
    }
    FOR_EACH (ds, judge->evidence->delegation.ds) {
        if (!ds_is_supported(ds)) {
            report_ds(judge, &tags[DS_UNSUPPORTED], NULL, ds);
        }
    }
    const struct question dnskey = judge_apex(judge, LDNS_RR_TYPE_DNSKEY);
    const struct observation_list key_answers = silence_filter(judge, &dnskey);
    FOR_EACH (seen, key_answers) {
        judge_dnskey(judge, seen);
    }
    FOR_EACH (ds, judge->evidence->delegation.ds) {
        judge_use(judge, &key_answers, ds);
    }
    const struct question soa = judge_apex(judge, LDNS_RR_TYPE_SOA);
    const struct observation_list soa_answers = silence_filter(judge, &soa);
    FOR_EACH (seen, soa_answers) {
        if (message_answer(seen->message, judge->zone, LDNS_RR_TYPE_SOA) == NULL) {
            judge_report(judge, &tags[NO_SOA], seen, NULL);
        }
    }
    FOR_EACH (view, judge->context->views) {
        FOR_EACH (server, *view->delegated) {
            judge_soas(judge, view, server);
        }
    }
}

const struct test_case case_dns16 = {
    .id = "DNS16",
    .group = GROUP_PDT,
    .suites = IN_SUITE(SUITE_PDT),
    .title = "Signatures validate from the given DS",
    .purpose = "Asks for the apex DNSKEY and SOA. A given DS must match a key that signs the "
               "DNSKEY RRset, each algorithm in that RRset must sign it, and the SOA must "
               "validate: over UDP, over TCP and in a denial.",
    .tags = {TAG_SET(tags), TAG_SET(rrsig_findings_tags), TAG_SET(silence_tags)},
    .plan = plan,
    .judge = judge_case,
};
