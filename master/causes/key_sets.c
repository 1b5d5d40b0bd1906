#include "master/causes/key_sets.h"

enum { MAX_SIGNERS = 32, MAX_WANTED_DS = 4 };

const struct diagnosis diagnosis_bad_signature = {
    SYMPTOM_BAD_SIGNATURE,
    CAUSE_BAD_SIGNATURE,
    TOPIC_CHAIN | TOPIC_SIGNATURE | TOPIC_DIFFERENCE,
    .by_middlebox = true,
    .fix = LOAD_SIGNED ", and check that nothing changes it after signing.",
    .fix_of_all = "Sign the whole zone again with the keys that it publishes, and check that "
                  "nothing changes it after signing.",
};

const struct diagnosis diagnosis_split_keys = {
    SYMPTOM_SPLIT_KEYS,
    CAUSE_SPLIT_KEYS,
    TOPIC_KEY_SETS | TOPIC_CHAIN | TOPIC_SIGNATURE | TOPIC_DIFFERENCE,
    .fix =
        "Make it load the same signed zone as the others. If it is meant to have a signer of its "
        "own, add each signer's zone-signing keys to every DNSKEY RRset (RFC 8901).",
};

static const struct diagnosis wrong_ds = {
    SYMPTOM_DS,
    CAUSE_DS_MISMATCH,
    TOPIC_DS | TOPIC_CHAIN,
    .fix = "Check with the zone's operator that the key is theirs, and add that DS to the "
           "delegation. Then remove any DS that no server's key and no rollover needs.",
    .of_delegation = true,
};

enum anchor {
    ANCHOR_HOLDS,    /* a key with a DS signs the keys, validity times aside */
    ANCHOR_UNSIGNED, /* a DS matches the key that should sign, and it does not */
    ANCHOR_BOGUS,    /* its signature is bogus, which signing.c reports */
    ANCHOR_NONE,
};

/* The paths that have one key set, and one choice of its keys to sign with. */
struct signer {
    const struct entry *keys;
    const struct signature_list *over_soa; /* or NULL */
    enum anchor anchor;
    const struct record *trusted; /* for ANCHOR_HOLDS and ANCHOR_UNSIGNED */
    struct path_list paths;
};

struct signer_list {
    LIST_OF(struct signer);
};

static bool is_entry_point(const struct record *key)
{
    return (record_dnskey(key).flags & (DNSKEY_SEP | DNSKEY_REVOKED)) == DNSKEY_SEP;
}

static bool has_ds(struct analysis *analysis, const struct record *key)
{
    const struct delegation *delegation = &analysis->evidence->delegation;
    FOR_EACH (ds, delegation->ds) {
        if (ds_check(&analysis->verifier, ds, key) &&
            validator_uses_ds(ds, delegation->ds.items, delegation->ds.count)) {
            return true;
        }
    }
    return false;
}

static void find_anchor(struct analysis *analysis, struct signer *signer)
{
    const struct entry *keys = signer->keys;
    const struct signature_list *signatures =
        signature_check(&analysis->verifier, keys, keys->rrset);
    bool entry_point_signs = false;
    bool is_bogus = false;
    FOR_EACH (signature, *signatures) {
        if (signature->timeless == SIGNATURE_VALID && has_ds(analysis, signature->key)) {
            signer->anchor = ANCHOR_HOLDS;
            signer->trusted = signature->key;
            return;
        }
        entry_point_signs |=
            signature->timeless == SIGNATURE_VALID && is_entry_point(signature->key);
        is_bogus |= signature->timeless == SIGNATURE_UNSUPPORTED;
    }
    signer->anchor = is_bogus && !entry_point_signs ? ANCHOR_BOGUS : ANCHOR_NONE;
    FOR_EACH (key, *keys->rrset) {
        if (!has_ds(analysis, *key) || (record_dnskey(*key).flags & DNSKEY_REVOKED) != 0) {
            continue;
        }
        FOR_EACH (signature, *signatures) {
            if (signature->key == NULL && signature->rrsig.key_tag == (*key)->key_tag) {
                signer->anchor = ANCHOR_BOGUS;
                return;
            }
        }
        if (signatures->count == 0 || (is_entry_point(*key) && !entry_point_signs)) {
            signer->anchor = ANCHOR_UNSIGNED;
            signer->trusted = *key;
        }
    }
}

static size_t count_valid(const struct signature_list *signatures, const struct rrset *keys)
{
    size_t count = 0;
    for (size_t i = 0; signatures != NULL && i < signatures->count; i++) {
        const struct signature *signature = &signatures->items[i];
        count += signature->timeless == SIGNATURE_VALID && rrset_has(keys, signature->key) ? 1 : 0;
    }
    return count;
}

static const struct record *first_key(const struct signature_list *signatures)
{
    const struct record *first = NULL;
    for (size_t i = signatures != NULL ? signatures->count : 0; i > 0; i--) {
        first = signatures->items[i - 1].timeless == SIGNATURE_VALID ? signatures->items[i - 1].key
                                                                     : first;
    }
    return first;
}

static struct signer_list find_signers(struct analysis *analysis, const struct path_list *paths)
{
    struct signer_list signers = {0};
    FOR_EACH (path, *paths) {
        struct signer found = {.keys = (*path)->keys.entry, .over_soa = (*path)->keys.over_soa};
        if (found.keys == NULL) {
            continue;
        }
        find_anchor(analysis, &found);
        (*path)->keys.anchor = found.anchor == ANCHOR_HOLDS ? found.trusted : NULL;
        struct signer *signer = NULL;
        FOR_EACH (known, signers) {
            if (known->keys->rrset == found.keys->rrset && known->anchor == found.anchor &&
                first_key(known->over_soa) == first_key(found.over_soa)) {
                signer = known;
            }
        }
        if (signer == NULL && signers.count < MAX_SIGNERS) {
            signer = LIST_PUSH(&analysis->arena, signers);
            *signer = found;
        }
        if (signer != NULL) {
            *LIST_PUSH(&analysis->arena, signer->paths) = *path;
        }
    }
    return signers;
}

/* Whether the signer's SOA validates with its own keys, but not with the other's. */
static bool is_foreign_to(const struct signer *signer, const struct signer *other)
{
    return first_key(signer->over_soa) != NULL &&
           count_valid(signer->over_soa, other->keys->rrset) == 0;
}

static void note(struct analysis *analysis, const struct signer *signer,
                 const struct diagnosis *diagnosis, const char *what)
{
    FOR_EACH (path, signer->paths) {
        if ((*path)->symptoms[diagnosis->symptom_kind] == NULL) {
            analysis_add_symptom(
                analysis, *path,
                &(struct symptom){diagnosis, 0, what, .exchange = (*path)->keys.exchange});
        }
    }
}

/* Says how the signer has split from the others, or returns NULL. A signer without a DS is at fault
 * against one with a DS. Otherwise the one with fewer paths is, and on a tie both are. */
static const char *find_split(struct arena *arena, const struct signer *signer,
                              const struct signer_list *signers)
{
    const bool is_anchored = signer->anchor != ANCHOR_NONE;
    FOR_EACH (other, *signers) {
        const bool is_outranked = !is_anchored && other->anchor != ANCHOR_NONE;
        const bool is_outnumbered = is_anchored == (other->anchor != ANCHOR_NONE) &&
                                    signer->paths.count <= other->paths.count;
        const bool signs_apart = is_foreign_to(signer, other);
        const bool lacks_keys = is_foreign_to(other, signer);
        /* Two signers that publish each other's keys have not split. Each needs a DS of its own
         * (RFC 8901, 2.1.2). */
        const bool is_partner = !signs_apart && !lacks_keys &&
                                first_key(signer->over_soa) != NULL &&
                                first_key(other->over_soa) != NULL &&
                                first_key(signer->over_soa) != first_key(other->over_soa);
        if (is_outranked && !is_partner) {
            return "has other keys than the rest, and the delegation does not lead to them.";
        }
        if (is_outnumbered && signs_apart) {
            return arena_format(arena, "signs with key %u, which other sites do not publish.",
                                first_key(signer->over_soa)->key_tag);
        }
        if (is_outnumbered && lacks_keys) {
            return arena_format(arena, "does not publish key %u, which other sites sign with.",
                                first_key(other->over_soa)->key_tag);
        }
    }
    return NULL;
}

static void want_ds_of(struct analysis *analysis, const struct record *key)
{
    if (analysis->wanted_ds.count < MAX_WANTED_DS) {
        *LIST_PUSH(&analysis->arena, analysis->wanted_ds) = ds_text_of_key(&analysis->arena, key);
        strings_sort(&analysis->wanted_ds);
    }
}

/* Adds to `wanted_ds` the DS of each key that signs the DNSKEY RRset, preferring keys with the SEP
 * flag. Returns whether there is such a key. */
static bool want_ds(struct analysis *analysis, const struct entry *keys)
{
    const struct signature_list *signatures =
        signature_check(&analysis->verifier, keys, keys->rrset);
    bool found = false;
    for (int pass = 0; pass < 2 && !found; pass++) {
        FOR_EACH (signature, *signatures) {
            if (signature->timeless == SIGNATURE_VALID &&
                (pass > 0 || is_entry_point(signature->key))) {
                want_ds_of(analysis, signature->key);
                found = true;
            }
        }
    }
    return found;
}

static const char *describe_wrong_ds(struct analysis *analysis, bool anchors_others)
{
    const char *wrong = analysis->evidence->delegation.ds.count == 0
                            ? "The zone is signed, but the delegation has no DS."
                        : anchors_others ? "No given DS leads to the keys of one of the signers."
                                         : "No given DS leads to a key that signs the zone's keys.";
    return arena_format(&analysis->arena, "%s %s would match: %s DS %s", wrong,
                        analysis->wanted_ds.count > 1 ? "These" : "This one", analysis->zone,
                        strings_join(&analysis->arena, &analysis->wanted_ds, " and DS "));
}

void examine_key_sets(struct analysis *analysis, const struct path_list *paths)
{
    const struct signer_list signers = find_signers(analysis, paths);
    struct signer_list without_ds = {0};
    bool any_anchored = false;
    FOR_EACH (signer, signers) {
        any_anchored |= signer->anchor != ANCHOR_NONE;
    }
    FOR_EACH (signer, signers) {
        const char *split = find_split(&analysis->arena, signer, &signers);
        if (split != NULL) {
            note(analysis, signer, &diagnosis_split_keys, split);
        }
        if (signer->anchor == ANCHOR_UNSIGNED) {
            note(analysis, signer, &diagnosis_bad_signature,
                 arena_format(&analysis->arena,
                              "has no RRSIG over its keys by key %u, which the delegation trusts.",
                              signer->trusted->key_tag));
        } else if (signer->anchor == ANCHOR_NONE && split == NULL &&
                   want_ds(analysis, signer->keys)) {
            *LIST_PUSH(&analysis->arena, without_ds) = *signer;
        }
    }
    /* If no signer has a DS and all count as split, a DS for any of their keys would do. */
    if (!any_anchored && without_ds.count == 0) {
        FOR_EACH (signer, signers) {
            if (want_ds(analysis, signer->keys)) {
                *LIST_PUSH(&analysis->arena, without_ds) = *signer;
            }
        }
    }
    FOR_EACH (signer, without_ds) {
        note(analysis, signer, &wrong_ds, describe_wrong_ds(analysis, any_anchored));
    }
}
