/* Symptoms in the signatures of one path's answers, which are checked with that path's own keys. */
#include "common/clock.h"
#include "master/causes/examine.h"
#include "master/causes/key_sets.h"
#include "master/dns/print.h"
#include "master/judge/deferral.h"
#include "master/judge/judge.h"

enum { BROKEN = TOPIC_CHAIN | TOPIC_SIGNATURE | TOPIC_DIFFERENCE, MAX_KEY_SETS = 8 };

static const struct diagnosis not_signed = {
    SYMPTOM_UNSIGNED,
    CAUSE_UNSIGNED,
    TOPICS_OF_SIGNING | TOPIC_DS,
    .by_middlebox = true,
    .fix = LOAD_SIGNED ", and check that it has DNSSEC turned on.",
    .fix_of_all = "Sign the zone, and load the signed copy on every server. Then test again, which "
                  "shows whether the delegation leads to its keys.",
};
static const struct diagnosis expired = {
    SYMPTOM_SIGNATURE_TIME,
    CAUSE_SIGNATURE_TIME,
    BROKEN | TOPIC_EXPIRY,
    .fix = LOAD_SIGNED ": check its zone transfers or, if it signs for itself, its signer.",
    .fix_of_all = "Sign the zone again with the same keys, and check that the signer renews "
                  "signatures in time and that the servers get them.",
};
static const struct diagnosis premature = {
    SYMPTOM_SIGNATURE_TIME,
    CAUSE_SIGNATURE_TIME,
    BROKEN | TOPIC_EXPIRY,
    .fix = "Set the clock of what signs its copy of the zone, and sign again with the same keys.",
    .fix_of_all = "Set the signer's clock, and sign the zone again with the same keys.",
};
static const struct diagnosis unproven = {
    SYMPTOM_BAD_SIGNATURE,
    CAUSE_BAD_SIGNATURE,
    BROKEN | TOPIC_DNSSEC_RECORDS,
    .by_middlebox = true,
    .fix = LOAD_SIGNED ", and check that it sends the NSEC or NSEC3 records that a proof needs.",
    .fix_of_all = "Sign the zone again with the same keys, so that its NSEC or NSEC3 chain is "
                  "whole, and check that the servers send it.",
};
static const struct diagnosis unsupported = {
    SYMPTOM_BAD_SIGNATURE,
    CAUSE_BAD_SIGNATURE,
    BROKEN | TOPIC_ALGORITHM | TOPIC_DS,
    .fix = LOAD_SIGNED ".",
    .fix_of_all = "Roll the zone to an algorithm that validators support, such as 13 (RFC 6781, "
                  "4.1.4).",
};

struct key_sets {
    const struct rrset *items[MAX_KEY_SETS];
    size_t count;
};

/* A path under examination. */
struct path_check {
    struct analysis *analysis;
    struct path *path;
    const struct key_sets *key_sets;
    const struct exchange *exchange;
    size_t signed_count;
    const struct exchange *without_signatures;
};

static void note(const struct path_check *check, const struct diagnosis *diagnosis,
                 const char *what)
{
    analysis_add_symptom(check->analysis, check->path,
                         &(struct symptom){diagnosis, 0, what, .exchange = check->exchange});
}

static bool lacks(const struct path_check *check, enum symptom_kind kind)
{
    return check->path->symptoms[kind] == NULL;
}

static const char *name_rrset(const struct path_check *check, const struct entry *entry)
{
    return arena_format(&check->analysis->arena, "%s %s", entry->owner,
                        print_type(entry->type).text);
}

static void examine_signature(const struct path_check *check, const struct entry *entry,
                              const struct signature *signature, int64_t time_ms)
{
    struct arena *arena = &check->analysis->arena;
    const enum signature_status status = signature_status_at(signature, time_ms);
    if (status == SIGNATURE_EXPIRED || status == SIGNATURE_NOT_YET_VALID) {
        const bool is_late = status == SIGNATURE_EXPIRED;
        const uint32_t limit = is_late ? signature->rrsig.expiration : signature->rrsig.inception;
        if (lacks(check, SYMPTOM_SIGNATURE_TIME)) {
            note(check, is_late ? &expired : &premature,
                 arena_format(
                     arena, "has signatures that %s %s.",
                     is_late ? "expired at" : "are not valid until",
                     clock_format(time_ms + 1000 * signature_seconds_until(limit, time_ms)).text));
        }
        return;
    }
    /* A revoked key must sign the keys (RFC 5011, 2.1). */
    const bool is_harmless =
        status == SIGNATURE_VALID || status == SIGNATURE_NO_KEY ||
        (status == SIGNATURE_REVOKED_KEY && entry->type == LDNS_RR_TYPE_DNSKEY);
    if (!is_harmless && lacks(check, SYMPTOM_BAD_SIGNATURE)) {
        note(check, status == SIGNATURE_UNSUPPORTED ? &unsupported : &diagnosis_bad_signature,
             arena_format(arena, "has an RRSIG over %s, by key %u, that %s.",
                          name_rrset(check, entry), signature->rrsig.key_tag,
                          signature_status_text(status)));
    }
}

static void examine_unknown_key(const struct path_check *check, const struct flaw *flaw,
                                int64_t time_ms)
{
    const struct diagnosis *diagnosis = &diagnosis_bad_signature;
    FOR_EACH (keys, *check->key_sets) {
        if (validator_check_rrset(&check->analysis->verifier, flaw->entry, *keys, time_ms).kind ==
            FLAW_NONE) {
            diagnosis = &diagnosis_split_keys;
        }
    }
    if (lacks(check, diagnosis->symptom_kind)) {
        note(check, diagnosis,
             arena_format(&check->analysis->arena,
                          "has %s signed by key %u, which is not in its DNSKEY RRset.",
                          name_rrset(check, flaw->entry), flaw->signature->rrsig.key_tag));
    }
}

static void examine_rrset(struct path_check *check, const struct signed_rrset *rrset,
                          int64_t time_ms)
{
    const struct flaw flaw = signed_rrset_flaw(rrset, time_ms);
    if (flaw.kind == FLAW_UNSIGNED && lacks(check, SYMPTOM_BAD_SIGNATURE)) {
        note(check, &diagnosis_bad_signature,
             arena_format(&check->analysis->arena, "has no RRSIG over %s.",
                          name_rrset(check, rrset->entry)));
    } else if (flaw.kind == FLAW_UNKNOWN_KEY && check->path->keys.entry != NULL) {
        examine_unknown_key(check, &flaw, time_ms);
    }
    FOR_EACH (signature, *rrset->signatures) {
        examine_signature(check, rrset->entry, signature, time_ms);
    }
    if (rrset->entry->type == LDNS_RR_TYPE_SOA && check->path->keys.over_soa == NULL) {
        check->path->keys.over_soa = rrset->signatures;
    }
}

static void examine_response(struct path_check *check, const struct message *message,
                             const struct rrset *keys)
{
    struct analysis *analysis = check->analysis;
    const struct question *question = &check->exchange->query->question;
    const struct validation *validation =
        validator_examine(&analysis->verifier, analysis->zone, question, message, keys);
    const int64_t time_ms =
        analysis->at_ms == JUDGE_WHEN_RECEIVED ? check->exchange->received_ms : analysis->at_ms;
    FOR_EACH (rrset, validation->rrsets) {
        if (rrset->signatures->count > 0) {
            check->signed_count++;
        } else if (validation->maybe_child != NULL) {
            continue;
        } else if (check->without_signatures == NULL) {
            check->without_signatures = check->exchange;
        }
        examine_rrset(check, rrset, time_ms);
    }
    const bool contradicted = validation->claim.contradicted;
    const bool is_broken =
        validation->proof.status == PROOF_BROKEN &&
        !deferral_is_met(analysis->evidence, check->path->node, check->exchange, validation);
    if ((contradicted || is_broken) && lacks(check, SYMPTOM_BAD_SIGNATURE)) {
        note(check, &unproven,
             arena_format(&analysis->arena, "does not prove its answer to %s: %s.",
                          question_text(&analysis->arena, question),
                          contradicted ? "the RCODE contradicts the records"
                                       : validation->proof.flaw));
    }
}

/* An unsigned copy has every other flaw of signing too, so this symptom replaces those. */
static void examine_absence(struct path_check *check)
{
    struct path *path = check->path;
    const bool has_no_keys = path->keys.exchange != NULL && path->keys.entry == NULL;
    const bool has_no_signatures = check->signed_count == 0 && check->without_signatures != NULL;
    if (!has_no_keys && !has_no_signatures) {
        return;
    }
    path->symptoms[SYMPTOM_SIGNATURE_TIME] = NULL;
    path->symptoms[SYMPTOM_BAD_SIGNATURE] = NULL;
    path->symptoms[SYMPTOM_SPLIT_KEYS] = NULL;
    check->exchange = has_no_keys ? path->keys.exchange : check->without_signatures;
    note(check, &not_signed,
         !has_no_keys         ? "is unsigned: its answers have no RRSIGs."
         : !has_no_signatures ? "has RRSIGs but no DNSKEY RRset, and so is as good as unsigned."
                              : "is unsigned: it has no DNSKEY RRset and no RRSIGs.");
}

static const struct message *signed_data(const struct analysis *analysis, const struct path *path,
                                         const struct exchange *exchange)
{
    const struct symptom *edns = path->symptoms[SYMPTOM_EDNS];
    const bool ignores_do = edns != NULL && (edns->diagnosis->explains & TOPIC_SIGNATURE) != 0;
    return question_asks_for_signatures(&exchange->query->question) && !ignores_do
               ? path_data(analysis, path, exchange)
               : NULL;
}

static void find_keys(const struct analysis *analysis, struct path *path, struct key_sets *key_sets)
{
    FOR_EACH (exchange, path->exchanges) {
        const struct message *message = analysis_asks_apex(analysis, exchange, LDNS_RR_TYPE_DNSKEY)
                                            ? signed_data(analysis, path, exchange)
                                            : NULL;
        if (message != NULL && path->keys.entry == NULL) {
            path->keys.exchange = exchange;
            path->keys.entry =
                message_find(message, SECTION_ANSWER, analysis->zone, LDNS_RR_TYPE_DNSKEY);
        }
    }
    bool is_new = path->keys.entry != NULL && key_sets->count < MAX_KEY_SETS;
    for (size_t i = 0; is_new && i < key_sets->count; i++) {
        is_new = key_sets->items[i] != path->keys.entry->rrset;
    }
    if (is_new) {
        key_sets->items[key_sets->count++] = path->keys.entry->rrset;
    }
}

/* Returns whether the path has signed answers. If its DNSKEY answer was lost, it is checked with
 * the first key set that another path got. */
static bool examine_path(struct analysis *analysis, struct path *path,
                         const struct key_sets *key_sets)
{
    struct path_check check = {.analysis = analysis, .path = path, .key_sets = key_sets};
    const struct rrset *keys =
        path->keys.entry != NULL ? path->keys.entry->rrset : key_sets->items[0];
    /* The apex SOA first, as the best example of a flaw that all answers have. */
    for (int pass = 0; pass < 2; pass++) {
        FOR_EACH (exchange, path->exchanges) {
            const bool is_due =
                analysis_asks_apex(analysis, exchange, LDNS_RR_TYPE_SOA) == (pass == 0);
            const struct message *message = is_due ? signed_data(analysis, path, exchange) : NULL;
            if (message != NULL) {
                check.exchange = exchange;
                examine_response(&check, message, keys);
            }
        }
    }
    examine_absence(&check);
    return check.signed_count > 0 && path->symptoms[SYMPTOM_UNSIGNED] == NULL;
}

static bool validates(const struct path *path)
{
    for (enum symptom_kind kind = SYMPTOM_UNSIGNED; kind <= SYMPTOM_SPLIT_KEYS; kind++) {
        if (path->symptoms[kind] != NULL) {
            return false;
        }
    }
    return path->keys.anchor != NULL;
}

static const struct path *find_valid_lower(const struct path_list *paths)
{
    const struct path *found = NULL;
    FOR_EACH (path, *paths) {
        const bool is_lower = (*path)->symptoms[SYMPTOM_STALE] != NULL;
        if (!validates(*path) || !(is_lower || (*path)->has_newest_serial)) {
            continue;
        }
        if (!is_lower || (found != NULL && found->serial != (*path)->serial)) {
            return NULL;
        }
        found = *path;
    }
    return found;
}

void examine_signing(struct analysis *analysis)
{
    struct key_sets key_sets = {0};
    struct path_list signed_paths = {0};
    FOR_EACH (path, analysis->paths) {
        find_keys(analysis, *path, &key_sets);
    }
    FOR_EACH (path, analysis->paths) {
        if (examine_path(analysis, *path, &key_sets)) {
            *LIST_PUSH(&analysis->arena, signed_paths) = *path;
        }
    }
    examine_key_sets(analysis, &signed_paths);
    analysis->valid_lower = find_valid_lower(&signed_paths);
    FOR_EACH (path, signed_paths) {
        for (enum symptom_kind kind = SYMPTOM_UNSIGNED; kind <= SYMPTOM_SPLIT_KEYS; kind++) {
            /* A path whose keys were lost could not be fully checked, so it does not count as
             * right. */
            analysis->right_somewhere[kind] |= (*path)->symptoms[kind] == NULL &&
                                               (*path)->keys.entry != NULL &&
                                               path_is_current(analysis, *path);
        }
    }
}
