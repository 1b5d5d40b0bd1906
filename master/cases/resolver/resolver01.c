#include <string.h>

#include "master/cases/resolver/answers.h"
#include "master/cases/resolver/sample.h"
#include "master/dns/print.h"
#include "master/judge/deferral.h"

enum {
    NO_CHAIN,
    NO_RRSIG,
    UNKNOWN_KEY,
    BOGUS,
    SIGNATURE_TIME,
    NOT_PROVEN,
    RCODE_CONTRADICTS,
    TOO_MANY,
    ALIAS_LOOP,
    NO_USABLE_ANSWER,
    INSECURE,
    PROOF_IS_DISPUTED,
    DS_LEFT_OUT,
    SPARE_INVALID,
    SPARE_RRSIG,
    TAG_SHARED,
    NO_KEYS,
    BOGUS_IN_MIXED_CASE,
};

#define VALID_RRSIG "A valid RRSIG by a key in the DNSKEY RRset."
#define WHOLE_PROOF "A complete proof (RFC 4035, 5.4; RFC 5155, 8)."
#define SIGN_AGAIN                                                                             \
    "Load a correctly signed copy of the zone on this server. If no server has one, sign the " \
    "zone again with its present keys."

static const struct tag tags[] = {
    [NO_CHAIN] =
        TAG("RESOLVER01_NO_CHAIN", LEVEL_ERROR, CLASS_CHAIN,
            "No answer of this server can validate from the DS: {reason}.",
            "A DNSKEY RRset with a valid RRSIG by a key that a DS matches.",
            "Make this server publish the key that the DS names, with a current RRSIG by it. "
            "The DS is at fault only if it matches no server's key."),
    [NO_RRSIG] = TAG("RESOLVER01_NO_RRSIG", LEVEL_ERROR, CLASS_SIGNATURE,
                     "The {type} RRset of {owner} has no RRSIG.", VALID_RRSIG,
                     "Load the signed zone on this server, and check that it honours DO."),
    [UNKNOWN_KEY] =
        TAG("RESOLVER01_UNKNOWN_KEY", LEVEL_ERROR, CLASS_SIGNATURE,
            "The {type} RRset of {owner} is signed by key {keytag}, which the server does "
            "not publish.",
            VALID_RRSIG, SIGN_AGAIN),
    [BOGUS] = TAG("RESOLVER01_BOGUS", LEVEL_ERROR, CLASS_SIGNATURE,
                  "The RRSIG by key {keytag} over the {type} RRset of {owner} {reason}.",
                  VALID_RRSIG, SIGN_AGAIN),
    [SIGNATURE_TIME] = TAG("RESOLVER01_SIGNATURE_TIME", LEVEL_ERROR, CLASS_SIGNATURE_TIME,
                           "The RRSIG by key {keytag} over the {type} RRset of {owner} {reason}.",
                           VALID_RRSIG, SIGN_AGAIN),
    [NOT_PROVEN] =
        TAG("RESOLVER01_NOT_PROVEN", LEVEL_ERROR, CLASS_SIGNATURE,
            "The response to {question} is not proven: {reason}.", WHOLE_PROOF, SIGN_AGAIN),
    [RCODE_CONTRADICTS] = TAG("RESOLVER01_RCODE_CONTRADICTS", LEVEL_ERROR, CLASS_SIGNATURE,
                              "The response to {question} has the RCODE {rcode}, which its records "
                              "contradict.",
                              "NOERROR with data or a referral, and NXDOMAIN only with a denial.",
                              "Correct the server, or whatever rewrites its responses."),
    [TOO_MANY] =
        TAG("RESOLVER01_TOO_MANY_RRSETS", LEVEL_ERROR, CLASS_TOO_MANY_RECORDS,
            "The response to {question} has more than 32 RRsets to validate.", "A few RRsets.",
            "Make the server send only the records that the answer needs."),
    [ALIAS_LOOP] =
        TAG("RESOLVER01_ALIAS_LOOP", LEVEL_ERROR, CLASS_CONTENT,
            "The aliases in the response to {question} loop, or are 16 or more.",
            "A few CNAME or DNAME records, which come to an end.",
            "Point the alias at a name that is no alias. A wildcard matches its own target "
            "if that does not exist."),
    [NO_USABLE_ANSWER] =
        TAG("RESOLVER01_NO_USABLE_ANSWER", LEVEL_ERROR, CLASS_UNANSWERED,
            "No server gives these nodes a usable answer to {question}.",
            "Data, a denial or a referral from at least one server.",
            "Load the zone on these servers, and check what filters their queries."),
    [INSECURE] =
        TAG("RESOLVER01_INSECURE", LEVEL_WARNING, CLASS_DS_DIGEST,
            "Validators support none of the DS records, and so take the zone as unsigned.",
            "Digest type 1, 2 or 4, and algorithm 5, 7, 8, 10, 13, 14, 15 or 16.",
            "Sign with a supported algorithm, such as 13, and then give its DS with digest "
            "type 2."),
    [PROOF_IS_DISPUTED] = TAG("RESOLVER01_PROOF_DISPUTED", LEVEL_WARNING, CLASS_SIGNATURE,
                              "Not every validator takes the response to {question} as secure: "
                              "{reason}.",
                              WHOLE_PROOF,
                              "Give NSEC3 no extra iterations (RFC 9276). For any other reason, "
                              "correct the server, or whatever rewrites its responses."),
    [DS_LEFT_OUT] =
        TAG("RESOLVER01_DS_LEFT_OUT", LEVEL_WARNING, CLASS_SUBDOMAIN,
            "The referral to {subdomain} leaves out its DS, so resolvers must ask for it.",
            "The DS RRset in the referral (RFC 4035, 3.1.4).",
            "Make the server put the DS in its referrals."),
    [SPARE_INVALID] =
        TAG("RESOLVER01_SPARE_RRSET_INVALID", LEVEL_WARNING, CLASS_SIGNATURE,
            "The {type} RRset of {owner} does not validate, in a response that does not "
            "need it. Some resolvers drop the RRset, and some the response.",
            VALID_RRSIG, SIGN_AGAIN),
    [SPARE_RRSIG] = TAG("RESOLVER01_SPARE_RRSIG_BOGUS", LEVEL_WARNING, CLASS_SIGNATURE,
                        "Beside a valid RRSIG, the {type} RRset of {owner} has one by key {keytag} "
                        "that {reason}. A resolver may give up at that one.",
                        "Only valid RRSIGs.", SIGN_AGAIN),
    [TAG_SHARED] =
        TAG("RESOLVER01_KEY_TAG_SHARED", LEVEL_WARNING, CLASS_CONTENT,
            "Two keys of one algorithm have the tag {keytag}. BIND tries only the first, and "
            "rejects what the other signs.",
            "Keys with distinct tags.",
            "Take out the one that signs nothing and has no DS. If both are in use, roll "
            "one over to a key with another tag."),
    [NO_KEYS] = TAG("RESOLVER01_NO_KEYS", LEVEL_WARNING, CLASS_CHAIN,
                    "These answers went unjudged: their server gave no DNSKEY answer, and no other "
                    "gave one that validates.",
                    "An answer to the DNSKEY query.",
                    "Look for a firewall that drops large answers, or DNS over TCP."),
    [BOGUS_IN_MIXED_CASE] =
        TAG("RESOLVER01_BOGUS_IN_MIXED_CASE", LEVEL_ERROR, CLASS_CASE_SENSITIVE_SIGNER,
            THE_SERVER("gives a bogus denial when the question has a capital letter, and a valid "
                       "one when it has none."),
            "A valid answer in any letter case (RFC 4343).",
            "Correct or upgrade the online signer, so that it puts names in lower case before it "
            "hashes or signs them (RFC 4034, 6.2). Until then, serve a zone that is signed in "
            "advance with the same keys."),
};

static void plan(struct view *view)
{
    resolver_plan(view);
    /* A run from before the sample has all that this case needs. */
    if (view->evidence->settings.sample_seed != 0) {
        sample_plan(view);
    }
    resolver_plan_cuts(view);
}

/* No two nodes ask the same sample, so its findings of one kind make one, with an example. */
static struct arg name_arg(const struct observation *seen, const char *key, const char *text)
{
    const bool is_sampled = question_is_sampled(&seen->exchange->query->question);
    return (struct arg){key, is_sampled ? ARG_EXAMPLE : ARG_TEXT, .text = text};
}

static struct arg question_of(struct judge *judge, const struct observation *seen)
{
    const struct query *query = seen->exchange->query;
    void **memo = judge_memo(judge, query, NULL);
    if (*memo == NULL) {
        const struct question bare = {.name = query->question.name, .type = query->question.type};
        *memo = arena_string(judge->arena, question_text(judge->arena, &bare));
    }
    return name_arg(seen, "question", *memo);
}

static const char *why_unanchored(struct judge *judge, const struct resolver_answer *answer)
{
    const struct entry *keys = answer->chain.keys;
    if (keys == NULL) {
        return "it has no DNSKEY RRset";
    }
    const struct delegation *delegation = &judge->evidence->delegation;
    const char *reason = "no DS that validators use matches one of its keys";
    FOR_EACH (ds, delegation->ds) {
        if (!validator_uses_ds(ds, delegation->ds.items, delegation->ds.count) ||
            !chain_has_key(judge, keys, ds)) {
            continue;
        }
        reason = "the key that the DS matches does not sign the DNSKEY RRset";
        const struct signature *signature = chain_signature_by(judge, keys, ds);
        if (signature != NULL) {
            const int64_t time_ms = judge_time_ms(judge, &answer->seen);
            return arena_format(judge->arena, "the RRSIG by key %u over the DNSKEY RRset %s",
                                ds->key_tag,
                                signature_status_text(signature_status_at(signature, time_ms)));
        }
    }
    return reason;
}

/* A fault of the signer is in every RRset: one finding a type says it all. */
static struct arg owner_of(const struct signed_rrset *rrset)
{
    return (struct arg){"owner", ARG_EXAMPLE, .text = rrset->entry->owner};
}

/* Validators read the signer and the label count before they look for the key. */
static enum signature_status status_beside(const struct signature *spare,
                                           const struct signature *valid, int64_t time_ms)
{
    if (!name_equal(spare->signer, valid->signer)) {
        return SIGNATURE_WRONG_SIGNER;
    }
    return spare->rrsig.labels != valid->rrsig.labels ? SIGNATURE_WRONG_LABELS
                                                      : signature_status_at(spare, time_ms);
}

/* Rollovers leave RRSIGs by keys that a validator passes over. */
static bool is_harmless(enum signature_status status)
{
    return status == SIGNATURE_VALID || status == SIGNATURE_NO_KEY ||
           status == SIGNATURE_UNSUPPORTED || status == SIGNATURE_REVOKED_KEY;
}

static void judge_spare_rrsigs(struct judge *judge, const struct observation *seen,
                               const struct signed_rrset *rrset, const struct signature *valid)
{
    FOR_EACH (spare, *rrset->signatures) {
        const enum signature_status status =
            status_beside(spare, valid, judge_time_ms(judge, seen));
        if (!is_harmless(status)) {
            judge_report(judge, &tags[SPARE_RRSIG], seen,
                         ARGS(owner_of(rrset), TEXT("type", print_type(rrset->entry->type).text),
                              NUMBER("keytag", spare->rrsig.key_tag),
                              TEXT("reason", signature_status_text(status))));
        }
    }
}

/* By owner and type. A wildcard counts once, whatever names it was expanded to. */
static void count_rrset(struct judge *judge, const struct signed_rrset *rrset,
                        const struct flaw *flaw)
{
    if (flaw->signature == NULL || judge->evidence->settings.sample_seed == 0) {
        return;
    }
    void **is_known = judge_memo(judge, rrset->entry->rrset, NULL);
    if (*is_known != NULL) {
        return;
    }
    *is_known = judge;
    const char *owner = rrset->entry->owner;
    const char *encloser = signature_wildcard_encloser(&flaw->signature->rrsig, owner);
    const char *key = arena_format(judge->arena, "%s%s %u", encloser != NULL ? "*." : "",
                                   encloser != NULL ? encloser : owner, rrset->entry->type);
    struct judge_context *context = judge->context;
    context->signed_rrsets += map_is_new(judge->arena, &judge->memos, key, strlen(key));
}

static void judge_rrset(struct judge *judge, const struct observation *seen,
                        const struct signed_rrset *rrset)
{
    const int64_t time_ms = judge_time_ms(judge, seen);
    const struct flaw flaw = signed_rrset_flaw(rrset, time_ms);
    count_rrset(judge, rrset, &flaw);
    if (flaw.kind == FLAW_NONE) {
        judge_spare_rrsigs(judge, seen, rrset, flaw.signature);
        return;
    }
    const struct print_word type = print_type(rrset->entry->type);
    if (!rrset->is_needed || flaw.kind == FLAW_UNSIGNED) {
        judge_report(judge, &tags[rrset->is_needed ? NO_RRSIG : SPARE_INVALID], seen,
                     ARGS(owner_of(rrset), TEXT("type", type.text)));
        return;
    }
    const size_t tag = flaw.kind == FLAW_UNKNOWN_KEY ? UNKNOWN_KEY
                       : flaw.kind == FLAW_TIME      ? SIGNATURE_TIME
                                                     : BOGUS;
    const enum signature_status status = signature_status_at(flaw.signature, time_ms);
    judge_report(judge, &tags[tag], seen,
                 ARGS(owner_of(rrset), TEXT("type", type.text),
                      NUMBER("keytag", flaw.signature->rrsig.key_tag),
                      TEXT("reason", signature_status_text(status))));
}

static void judge_response(struct judge *judge, const struct observation *seen,
                           const struct validation *validation)
{
    if (validation->is_too_large) {
        judge_report(judge, &tags[TOO_MANY], seen, ARGS(question_of(judge, seen)));
        return;
    }
    FOR_EACH (rrset, validation->rrsets) {
        judge_rrset(judge, seen, rrset);
    }
    const struct proof *proof = &validation->proof;
    if (validation->claim.is_endless) {
        /* A wildcard's loop is in the PDT's answers as well as in the sample's. */
        struct arg question = question_of(judge, seen);
        question.kind = judge->evidence->settings.sample_seed != 0 ? ARG_EXAMPLE : question.kind;
        judge_report(judge, &tags[ALIAS_LOOP], seen, ARGS(question));
    } else if (validation->claim.contradicted) {
        judge_report(
            judge, &tags[RCODE_CONTRADICTS], seen,
            ARGS(question_of(judge, seen), TEXT("rcode", print_rcode(seen->message->rcode).text)));
    } else if (deferral_is_met(judge->evidence, seen->node, seen->exchange, validation)) {
        judge_report(judge, &tags[DS_LEFT_OUT], seen,
                     ARGS(name_arg(seen, "subdomain", validation->claim.cut)));
    } else if (proof->status != PROOF_WHOLE &&
               !((proof->status == PROOF_OPTED_OUT || proof->may_be_opted_out) &&
                 question_is_sampled(&seen->exchange->query->question))) {
        judge_report(judge, &tags[proof->status == PROOF_BROKEN ? NOT_PROVEN : PROOF_IS_DISPUTED],
                     seen, ARGS(question_of(judge, seen), TEXT("reason", proof->flaw)));
    }
}

static void judge_key_tags(struct judge *judge, const struct resolver_answer *answer)
{
    struct arena scratch = {0};
    struct map known = {0};
    FOR_EACH (key, *answer->chain.keys->rrset) {
        const uint16_t identity[] = {(*key)->key_tag, record_dnskey(*key).algorithm};
        if (!map_is_new(&scratch, &known, identity, sizeof(identity))) {
            judge_report(judge, &tags[TAG_SHARED], &answer->seen,
                         ARGS(NUMBER("keytag", (*key)->key_tag)));
        }
    }
    arena_free(&scratch);
}

/* Whether the server fails every such query for its EDNS options, which a resolver does not send.
 */
static bool rejects_our_options(struct judge *judge, const struct observation *seen)
{
    static const uint16_t types[] = {LDNS_RR_TYPE_SOA, LDNS_RR_TYPE_DNSKEY};
    const uint16_t rcode = seen->message->rcode;
    struct question question = seen->exchange->query->question;
    bool rejects = question.zone_version || rcode == LDNS_RCODE_FORMERR ||
                   rcode == LDNS_RCODE_NOTIMPL || rcode > WIRE_RCODE;
    question.name = judge->zone;
    for (size_t i = 0; rejects && i < COUNT_OF(types); i++) {
        question.type = types[i];
        const struct message *other = judge_beside(judge, seen, &question).message;
        rejects = other == NULL || (other->rcode == rcode && !message_is_authoritative(other));
    }
    return rejects;
}

static bool is_useless(struct judge *judge, const struct observation *seen,
                       const struct entry *keys)
{
    if (seen->message == NULL) {
        return seen->exchange != NULL && judge_is_silent(judge, seen);
    }
    return chain_examine(judge, seen, keys)->claim.kind == CLAIM_NONE &&
           !rejects_our_options(judge, seen);
}

/* A resolver turns to the next server, so a lame one matters only where it has no other. */
static void judge_lame(struct judge *judge, const struct resolver_answer *answer)
{
    const struct question *question = &answer->seen.exchange->query->question;
    if (question->transport == OVER_TCP || question->shape != SHAPE_USUAL ||
        question->type == LDNS_RR_TYPE_NSEC) {
        return;
    }
    FOR_EACH (server, *answer->view->delegated) {
        const struct observation seen = view_ask(answer->view, server, question);
        if (!is_useless(judge, &seen, answer->chain.keys)) {
            return;
        }
    }
    judge->heard = true;
    judge_report(judge, &tags[NO_USABLE_ANSWER], &answer->seen,
                 ARGS({"question", ARG_EXAMPLE, .text = question_of(judge, &answer->seen).text}));
}

static enum flaw_kind flaw_of(struct judge *judge, const struct observation *seen,
                              const struct entry *keys)
{
    return validation_flaw(chain_examine(judge, seen, keys), judge_time_ms(judge, seen)).kind;
}

/* Whether the answer is bogus, at a site that proves the PDT's absent name only in lower case. */
static bool is_bogus_for_capitals(struct judge *judge, const struct resolver_answer *answer)
{
    const struct entry *keys = answer->chain.keys;
    if (answer->seen.exchange->query->question.capitals == CAPITALS_NONE ||
        flaw_of(judge, &answer->seen, keys) == FLAW_NONE) {
        return false;
    }
    const struct question lower = sample_absent_question(judge->arena, judge->zone, false);
    const struct question mixed = sample_absent_question(judge->arena, judge->zone, true);
    const struct observation in_lower = judge_beside(judge, &answer->seen, &lower);
    const struct observation in_mixed = judge_beside(judge, &answer->seen, &mixed);
    if (in_lower.message == NULL || in_mixed.message == NULL) {
        return false;
    }
    const enum flaw_kind flaw = flaw_of(judge, &in_mixed, keys);
    return flaw != FLAW_NONE && flaw != FLAW_TIME && flaw != FLAW_UNKNOWN_KEY &&
           chain_examine(judge, &in_lower, keys)->claim.kind != CLAIM_NONE &&
           flaw_of(judge, &in_lower, keys) == FLAW_NONE;
}

static void judge_answer(struct judge *judge, const struct resolver_answer *answer, void *unused)
{
    (void)unused;
    if (answer->validation->claim.kind == CLAIM_NONE) {
        judge_lame(judge, answer);
    } else if (answer->chain.anchored && is_bogus_for_capitals(judge, answer)) {
        judge_report(judge, &tags[BOGUS_IN_MIXED_CASE], &answer->seen, NULL);
    } else if (answer->chain.anchored) {
        judge_response(judge, &answer->seen, answer->validation);
        if (answer->is_key_set) {
            judge_key_tags(judge, answer);
        }
    } else if (answer->is_key_set) {
        judge_report(judge, &tags[NO_CHAIN], &answer->seen,
                     ARGS(TEXT("reason", why_unanchored(judge, answer))));
    } else if (!answer->has_own_keys) {
        judge_report(judge, &tags[NO_KEYS], &answer->seen, NULL);
    }
}

static void judge_case(struct judge *judge)
{
    judge->skipped = judge->evidence->delegation.ds.count == 0;
    FOR_EACH (ds, judge->evidence->delegation.ds) {
        if (ds_is_supported(ds)) {
            resolver_each_answer(judge, judge_answer, NULL);
            return;
        }
    }
    if (!judge->skipped) {
        judge_report(judge, &tags[INSECURE], NULL, NULL);
    }
}

const struct test_case case_resolver01 = {
    .id = "RESOLVER01",
    .group = GROUP_RESOLVER,
    .title = "Every answer validates from the DS",
    .purpose = "Validates every answer of the zone's servers as a resolver would: each RRset that "
               "the zone must sign, the proof of each denial, wildcard and unsigned referral, and "
               "the RCODE. Skipped without a DS.",
    .tags = {TAG_SET(tags)},
    .asks_sample = true,
    .plan = plan,
    .judge = judge_case,
};
