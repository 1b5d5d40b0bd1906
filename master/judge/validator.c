#include "master/judge/validator.h"

#include <ldns/ldns.h>
#include <string.h>

#include "master/dns/print.h"

enum { BIND_MAX_ALIASES = 11 };

struct examination {
    struct verifier *verifier;
    const char *zone;
    const struct message *message;
    const struct rrset *keys;
    struct validation *result;
    bool needs_denial;
};

static void note_proof(struct validation *result, struct proof proof)
{
    if (proof.status > result->proof.status) {
        result->proof = proof;
    }
}

static void require_proof(struct examination *examination, const struct denial *denial)
{
    const struct section *authority = &examination->message->sections[SECTION_AUTHORITY];
    examination->needs_denial = true;
    note_proof(examination->result, denial_prove(denial, authority, examination->zone));
}

/* The name below which the wildcard is that an RRset was made from, or NULL. */
static const char *find_wildcard_encloser(const struct signed_rrset *rrset)
{
    const char *encloser = NULL;
    FOR_EACH (signature, *rrset->signatures) {
        if (signature->timeless == SIGNATURE_VALID) {
            encloser = signature_wildcard_encloser(&signature->rrsig, rrset->entry->owner);
            if (encloser == NULL) {
                break;
            }
        }
    }
    return encloser;
}

static bool counts_asterisk(const struct entry *entry, const struct signature_list *signatures)
{
    FOR_EACH (signature, *signatures) {
        if (signature_counts_asterisk(&signature->rrsig, entry->owner)) {
            return true;
        }
    }
    return false;
}

static void add_rrset(struct examination *examination, const struct entry *entry, bool is_needed)
{
    struct validation *result = examination->result;
    if (!claim_needs_signature(&result->claim, entry, examination->zone)) {
        return;
    }
    if (result->rrsets.count == VALIDATOR_MAX_RRSETS) {
        result->is_too_large = true;
        return;
    }
    const struct signature_list *signatures =
        signature_check(examination->verifier, entry, examination->keys);
    *LIST_PUSH(examination->verifier->arena, result->rrsets) =
        (struct signed_rrset){entry, signatures, is_needed};
    if (counts_asterisk(entry, signatures)) {
        note_proof(result,
                   (struct proof){PROOF_DISPUTED,
                                  .flaw = "an RRSIG counts a wildcard's asterisk as a label"});
    }
}

static bool is_claimed(const struct claim *claim, const struct entry *entry)
{
    FOR_EACH (answer, claim->answers) {
        if (*answer == entry) {
            return true;
        }
    }
    return false;
}

static bool has_one_label_count(const struct signature_list *signatures)
{
    FOR_EACH (signature, *signatures) {
        if (signature->rrsig.labels != signatures->items[0].rrsig.labels) {
            return false;
        }
    }
    return true;
}

static void examine_answer(struct examination *examination, const struct signed_rrset *rrset)
{
    struct validation *result = examination->result;
    const char *owner = rrset->entry->owner;
    const char *encloser = find_wildcard_encloser(rrset);
    if (encloser != NULL) {
        result->is_wildcard = true;
        require_proof(examination, &(struct denial){DENIAL_EXPANDED, owner, .encloser = encloser});
    }
    if (!has_one_label_count(rrset->signatures)) {
        note_proof(result,
                   (struct proof){PROOF_BROKEN, .flaw = "its RRSIGs disagree about a wildcard"});
    }
    /* An alias is never a zone's apex. */
    const char *apex = rrset->entry->type == LDNS_RR_TYPE_CNAME ? name_parent(owner) : owner;
    if (rrset->signatures->count == 0 && name_is_below(apex, examination->zone)) {
        result->maybe_child = apex;
    }
}

static void examine_answers(struct examination *examination)
{
    struct validation *result = examination->result;
    FOR_EACH (entry, examination->message->sections[SECTION_ANSWER]) {
        add_rrset(examination, entry, is_claimed(&result->claim, entry));
    }
    FOR_EACH (rrset, result->rrsets) {
        if (rrset->is_needed) {
            examine_answer(examination, rrset);
        }
    }
}

/* BIND rejects these. Unbound joins the copies of an RRset in the first section that has it, and
 * so misses a proof that the answer section repeats. */
static void examine_surplus(struct examination *examination)
{
    struct validation *result = examination->result;
    const struct message *message = examination->message;
    if (result->claim.answers.count > BIND_MAX_ALIASES + (result->claim.kind == CLAIM_DATA)) {
        note_proof(result, (struct proof){PROOF_DISPUTED, .flaw = "it has more than 11 aliases"});
    }
    if (result->claim.answers.count > 0 || result->is_too_large) {
        return;
    }
    FOR_EACH (entry, message->sections[SECTION_ANSWER]) {
        const bool is_proof =
            denial_is_entry(entry, examination->zone) &&
            message_find(message, SECTION_AUTHORITY, entry->owner, entry->type) != NULL;
        note_proof(result, (struct proof){is_proof ? PROOF_BROKEN : PROOF_DISPUTED,
                                          .flaw = "its answer section has only other data"});
    }
}

/* BIND rejects the first of these faults, and Unbound the second. */
static void examine_form(struct examination *examination)
{
    struct validation *result = examination->result;
    const bool lacks_soa = result->claim.kind == CLAIM_NO_DATA &&
                           message_find(examination->message, SECTION_AUTHORITY, examination->zone,
                                        LDNS_RR_TYPE_SOA) == NULL;
    if (lacks_soa) {
        note_proof(result,
                   (struct proof){PROOF_DISPUTED, .flaw = "it denies the type without a SOA"});
    }
    FOR_EACH (entry, examination->message->sections[SECTION_AUTHORITY]) {
        if (entry->rrset == NULL && name_is_within(entry->owner, examination->zone)) {
            note_proof(result, (struct proof){lacks_soa ? PROOF_BROKEN : PROOF_DISPUTED,
                                              .flaw = "an RRSIG comes without its records"});
        }
    }
}

/* BIND takes a denial or a referral for malformed if its NS, SOA and DS records are not all about
 * one zone: for example, a name error with the DS of some delegation. */
static void examine_zone_cuts(struct examination *examination)
{
    const struct claim *claim = &examination->result->claim;
    const bool refers = claim->kind == CLAIM_REFERRAL && claim->answers.count == 0;
    if (!refers && claim->kind != CLAIM_NAME_ERROR && claim->kind != CLAIM_NO_DATA) {
        return;
    }
    FOR_EACH (entry, examination->message->sections[SECTION_AUTHORITY]) {
        const bool is_ds = entry_holds(entry, LDNS_RR_TYPE_DS);
        const bool shows_cut =
            is_ds || entry_holds(entry, LDNS_RR_TYPE_NS) || entry_holds(entry, LDNS_RR_TYPE_SOA);
        const bool belongs = refers ? name_equal(entry->owner, claim->cut)
                                    : name_equal(entry->owner, examination->zone) && !is_ds;
        if (shows_cut && !belongs && name_is_within(entry->owner, examination->zone)) {
            note_proof(
                examination->result,
                (struct proof){PROOF_DISPUTED, .flaw = "its authority section has the NS, SOA or "
                                                       "DS records of another zone cut"});
        }
    }
}

/* Of a referral's NSEC records, validators read only the delegation's own. */
static bool is_of_proof(const struct examination *examination, const struct entry *entry)
{
    const struct validation *result = examination->result;
    const bool is_passed_over = result->claim.kind == CLAIM_REFERRAL && !result->is_wildcard &&
                                entry->type == LDNS_RR_TYPE_NSEC &&
                                !name_equal(entry->owner, result->claim.cut);
    return examination->needs_denial && denial_is_entry(entry, examination->zone) &&
           !is_passed_over;
}

static void examine_authority(struct examination *examination, uint16_t type)
{
    const struct claim *claim = &examination->result->claim;
    const bool denies = claim->kind == CLAIM_NAME_ERROR || claim->kind == CLAIM_NO_DATA;
    const struct entry *ds = NULL;
    if (denies) {
        const enum denial_kind kind = claim->kind == CLAIM_NO_DATA ? DENIAL_TYPE : DENIAL_NAME;
        require_proof(examination, &(struct denial){kind, claim->name, .type = type});
    } else if (claim->kind == CLAIM_REFERRAL) {
        ds = message_find(examination->message, SECTION_AUTHORITY, claim->cut, LDNS_RR_TYPE_DS);
        if (ds == NULL) {
            struct validation *result = examination->result;
            const bool was_broken = result->proof.status == PROOF_BROKEN;
            require_proof(examination, &(struct denial){DENIAL_UNSIGNED, .name = claim->cut});
            result->defers_to_ds = !was_broken && result->proof.status == PROOF_BROKEN;
        }
    }
    FOR_EACH (entry, examination->message->sections[SECTION_AUTHORITY]) {
        add_rrset(examination, entry,
                  entry == ds || (denies && entry->type == LDNS_RR_TYPE_SOA) ||
                      is_of_proof(examination, entry));
    }
    if (claim->kind != CLAIM_NONE && claim->kind != CLAIM_CHILD) {
        examine_surplus(examination);
        examine_form(examination);
        examine_zone_cuts(examination);
    }
}

/* RRSIGs are not signed, and no RRset has a type such as ANY. */
bool validator_is_for_zone(const struct question *question, const char *zone)
{
    const uint16_t type = question->type;
    if (type == LDNS_RR_TYPE_RRSIG || (type >= LDNS_RR_TYPE_TKEY && type <= LDNS_RR_TYPE_ANY)) {
        return false;
    }
    return type == LDNS_RR_TYPE_DS ? name_is_below(question->name, zone)
                                   : name_is_within(question->name, zone);
}

const struct validation *validator_examine(struct verifier *verifier, const char *zone,
                                           const struct question *question,
                                           const struct message *message, const struct rrset *keys)
{
    struct {
        uintptr_t inputs[7];
        struct name_text name;
    } key;
    const size_t name_size = strnlen(question->name, sizeof(key.name.text));
    /* By the pooled sections, so that responses that differ only in their NSID share the work. */
    key.inputs[0] = (uintptr_t)message->sections[SECTION_ANSWER].items;
    key.inputs[1] = (uintptr_t)message->sections[SECTION_AUTHORITY].items;
    key.inputs[2] = message->flags;
    key.inputs[3] = message->rcode;
    key.inputs[4] = (uintptr_t)keys;
    key.inputs[5] = question->type;
    /* An answer about a DS is examined for the zone and for its parent. Of the zones that hold a
     * name, no two have the same number of labels. */
    const bool is_for_zone = validator_is_for_zone(question, zone);
    key.inputs[6] = is_for_zone ? name_label_count(zone) : UINTPTR_MAX;
    memcpy(key.name.text, question->name, name_size);
    struct map_entry *slot =
        map_put(verifier->arena, &verifier->responses, &key, sizeof(key.inputs) + name_size);
    if (slot->value != NULL) {
        return slot->value;
    }
    struct validation *result = slot->value = arena_array(verifier->arena, 1, sizeof(*result));
    if (is_for_zone) {
        struct examination examination = {verifier, zone, message, keys, result, false};
        const char *name = (const char *)slot->key + sizeof(key.inputs);
        result->claim = claim_read(verifier->arena, message, zone, name, question->type);
        examine_answers(&examination);
        examine_authority(&examination, question->type);
    }
    return result;
}

static enum flaw_kind flaw_of_status(enum signature_status status)
{
    switch (status) {
    case SIGNATURE_VALID:
        return FLAW_NONE;
    case SIGNATURE_NO_KEY:
        return FLAW_UNKNOWN_KEY;
    case SIGNATURE_EXPIRED:
    case SIGNATURE_NOT_YET_VALID:
        return FLAW_TIME;
    default:
        return FLAW_BOGUS;
    }
}

struct flaw signed_rrset_flaw(const struct signed_rrset *rrset, int64_t time_ms)
{
    struct flaw flaw = {FLAW_UNSIGNED, rrset->entry, NULL};
    FOR_EACH (signature, *rrset->signatures) {
        const enum flaw_kind kind = flaw_of_status(signature_status_at(signature, time_ms));
        if (kind == FLAW_NONE) {
            return (struct flaw){kind, rrset->entry, signature};
        }
        if (kind > flaw.kind) {
            flaw = (struct flaw){kind, rrset->entry, signature};
        }
    }
    return flaw;
}

struct flaw validator_check_rrset(struct verifier *verifier, const struct entry *entry,
                                  const struct rrset *keys, int64_t time_ms)
{
    const struct signed_rrset rrset = {entry, signature_check(verifier, entry, keys), true};
    return signed_rrset_flaw(&rrset, time_ms);
}

struct flaw validation_flaw(const struct validation *validation, int64_t time_ms)
{
    if (validation->claim.contradicted || validation->is_too_large) {
        return (struct flaw){.kind = validation->is_too_large ? FLAW_TOO_LARGE : FLAW_RCODE};
    }
    FOR_EACH (rrset, validation->rrsets) {
        const struct flaw flaw = signed_rrset_flaw(rrset, time_ms);
        if (rrset->is_needed && flaw.kind != FLAW_NONE) {
            return flaw;
        }
    }
    return (struct flaw){.kind =
                             validation->proof.status == PROOF_BROKEN ? FLAW_UNPROVEN : FLAW_NONE};
}

const char *flaw_text(struct arena *arena, const struct flaw *flaw, int64_t time_ms)
{
    if (flaw->entry == NULL) {
        return flaw->kind == FLAW_UNPROVEN ? "it does not prove that there is none"
                                           : "validators reject its form";
    }
    const char *type = arena_string(arena, print_type(flaw->entry->type).text);
    return flaw->signature == NULL
               ? arena_format(arena, "its %s RRset has no RRSIG", type)
               : arena_format(arena, "the RRSIG over its %s RRset %s", type,
                              signature_status_text(signature_status_at(flaw->signature, time_ms)));
}

bool validator_uses_ds(const struct ds *ds, const struct ds *all, size_t count)
{
    for (size_t i = 0; ds->digest_type == LDNS_SHA1 && i < count; i++) {
        if (all[i].digest_type != LDNS_SHA1 && ds_is_supported(&all[i])) {
            return false;
        }
    }
    return ds_is_supported(ds);
}

const struct record *validator_signing_key(struct verifier *verifier, const struct entry *keys,
                                           const struct ds *ds, int64_t time_ms)
{
    const struct signature_list *signatures = signature_check(verifier, keys, keys->rrset);
    FOR_EACH (signature, *signatures) {
        if (signature_status_at(signature, time_ms) == SIGNATURE_VALID &&
            ds_check(verifier, ds, signature->key)) {
            return signature->key;
        }
    }
    return NULL;
}

bool validator_is_anchored(struct verifier *verifier, const struct entry *keys,
                           const struct ds *all, size_t count, int64_t time_ms)
{
    for (size_t i = 0; i < count; i++) {
        if (validator_uses_ds(&all[i], all, count) &&
            validator_signing_key(verifier, keys, &all[i], time_ms) != NULL) {
            return true;
        }
    }
    return false;
}
