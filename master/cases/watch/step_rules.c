#include "master/cases/watch/step_rules.h"

static const struct spread *now(const struct step_context *s, enum key_state state)
{
    return &s->key_history->now[state];
}

static bool is_somewhere(const struct step_context *s, enum key_state state)
{
    return key_ids_has(now(s, state)->somewhere, s->key);
}

static bool is_everywhere(const struct step_context *s, enum key_state state)
{
    return key_ids_has(now(s, state)->everywhere, s->key);
}

/* A key that was already in this state in the first round is a stand-by key, and not the start
 * of a rollover. */
static bool has_arrived(const struct step_context *s, enum key_state state)
{
    return is_everywhere(s, state) && !key_ids_has(s->key_history->first[state].everywhere, s->key);
}

static bool has_left(const struct step_context *s, enum key_state state)
{
    return !is_somewhere(s, state) && key_ids_has(s->key_history->ever[state], s->key);
}

static struct step_context with_key(const struct step_context *s, size_t key)
{
    struct step_context other = *s;
    other.key = key;
    return other;
}

/* The keys and DS records of the key's algorithm. */
static struct key_ids same_algorithm(const struct step_context *s)
{
    return key_table_of_algorithm(s->table, s->table->items[s->key].algorithm);
}

static struct key_ids others_of_algorithm(const struct step_context *s, struct key_ids keys)
{
    return key_ids_without(key_ids_common(keys, same_algorithm(s)), key_ids_of(s->key));
}

static struct key_ids its_ds(const struct step_context *s)
{
    return key_table_ds_of_keys(s->table, key_ids_of(s->key));
}

static struct key_ids sep_keys(const struct key_table *table, struct key_ids keys)
{
    for (size_t i = 0; i < table->count; i++) {
        if (key_ids_has(keys, i) && !table_key_has_sep(&table->items[i])) {
            keys = key_ids_without(keys, key_ids_of(i));
        }
    }
    return keys;
}

static struct key_ids present_ksks(const struct step_context *s)
{
    return sep_keys(s->table, now(s, KEY_SIGNS_KEYS)->somewhere);
}

/* A DS that has come for a key that is yet to sign starts the next rollover, and is not old. */
static bool has_old_ds_beside(const struct step_context *s)
{
    const struct key_history *history = s->key_history;
    const struct key_ids old =
        key_ids_union(history->first[KEY_AT_PARENT].somewhere,
                      key_table_ds_of_keys(s->table, history->ever[KEY_SIGNS_KEYS]));
    return key_ids_overlap(key_ids_without(now(s, KEY_AT_PARENT)->somewhere, its_ds(s)), old);
}

/* Advice names a key by its tag. At .ru in 2024 the old and the new ZSK had the same one. For a DS,
 * a key with its tag that it does not match means that the digest is wrong. */
static bool is_ambiguous(const struct step_context *s)
{
    const struct table_key *own = &s->table->items[s->key];
    const struct key_ids others = key_ids_without(now(s, KEY_PUBLISHED)->somewhere,
                                                  key_ids_union(key_ids_of(s->key), own->keys));
    for (size_t i = 0; i < s->table->count; i++) {
        if (key_ids_has(others, i) && s->table->items[i].key_tag == own->key_tag) {
            return true;
        }
    }
    return false;
}

/* A given DS set does not say when the parent changed, nor for how long caches keep the old one. */
static bool is_retired(const struct step_context *s)
{
    if (key_ids_overlap(s->key_history->ever[KEY_AT_PARENT], its_ds(s))) {
        return s->reads_parent && !key_ids_overlap(now(s, KEY_AT_PARENT)->somewhere, its_ds(s));
    }
    return has_left(s, KEY_SIGNS_DATA);
}

/* The other keys that sign the data at every site, and that no advice will withdraw. */
static struct key_ids staying_signers(const struct step_context *s)
{
    struct key_ids keys =
        key_ids_common(now(s, KEY_SIGNS_DATA)->everywhere, now(s, KEY_PUBLISHED)->everywhere);
    for (size_t i = 0; i < s->table->count; i++) {
        const struct step_context other = with_key(s, i);
        if (key_ids_has(keys, i) && (i == s->key || is_retired(&other))) {
            keys = key_ids_without(keys, key_ids_of(i));
        }
    }
    return keys;
}

bool step_ends_algorithm(const struct step_context *s)
{
    return is_somewhere(s, KEY_SIGNS_KEYS) &&
           key_ids_is_empty(others_of_algorithm(s, now(s, KEY_SIGNS_KEYS)->somewhere));
}

static enum step step_of_unpublished_key(const struct step_context *s)
{
    if (!has_left(s, KEY_PUBLISHED)) {
        return has_arrived(s, KEY_SIGNS_DATA) ? STEP_PUBLISH : STEP_NONE;
    }
    return is_somewhere(s, KEY_SIGNS_DATA) && !key_ids_is_empty(staying_signers(s)) ? STEP_UNSIGN
                                                                                    : STEP_NONE;
}

/* Only the newest key of a role is advised to take over. If two were, the second step could still
 * be on its way to the sites when the first has retired its key. */
static bool has_newer_rival(const struct step_context *s, enum key_state state)
{
    const bool has_sep = table_key_has_sep(&s->table->items[s->key]);
    for (size_t i = s->key + 1; i < s->table->count; i++) {
        const struct step_context other = with_key(s, i);
        if (is_somewhere(&other, state) && table_key_has_sep(&s->table->items[i]) == has_sep &&
            !key_ids_has(s->key_history->first[state].everywhere, i) && !is_retired(&other)) {
            return true;
        }
    }
    return false;
}

static enum step step_of_key(const struct step_context *s)
{
    if (!is_somewhere(s, KEY_PUBLISHED)) {
        return step_of_unpublished_key(s);
    }
    if (is_retired(s)) {
        return STEP_WITHDRAW;
    }
    const bool has_sep = table_key_has_sep(&s->table->items[s->key]);
    if (has_arrived(s, KEY_SIGNS_KEYS) && is_everywhere(s, KEY_PUBLISHED) && has_sep &&
        has_old_ds_beside(s)) {
        return has_newer_rival(s, KEY_SIGNS_KEYS) ? STEP_NONE : STEP_SWAP_DS;
    }
    const struct key_ids other_signers = others_of_algorithm(s, now(s, KEY_SIGNS_DATA)->somewhere);
    if (!has_arrived(s, KEY_PUBLISHED) || has_left(s, KEY_SIGNS_DATA) ||
        key_ids_is_empty(other_signers) || has_newer_rival(s, KEY_PUBLISHED) ||
        has_sep == key_ids_is_empty(sep_keys(s->table, other_signers))) {
        return STEP_NONE;
    }
    if (is_everywhere(s, KEY_SIGNS_DATA)) {
        return STEP_SIGN_ALONE;
    }
    return is_somewhere(s, KEY_SIGNS_DATA) ? STEP_NONE : STEP_SIGN;
}

/* The KSKs are swapped only where it is plain which two they are. With a third, as with two signers
 * (RFC 8901, 6.2), the advice could be applied to the wrong one, or clash with that key's own. */
static bool is_plain_swap(const struct step_context *s)
{
    const struct table_key *ds = &s->table->items[s->key];
    const struct spread *signers = now(s, KEY_SIGNS_KEYS);
    const struct key_ids present = key_ids_common(
        signers->everywhere, key_table_keys_of_ds(s->table, now(s, KEY_AT_PARENT)->somewhere));
    const struct key_ids ksks = key_ids_union(present, present_ksks(s));
    const struct key_ids other_ds =
        key_ids_without(now(s, KEY_AT_PARENT)->somewhere, key_table_ds_of_keys(s->table, present));
    size_t ksk_count = 0;
    for (size_t i = 0; i < s->table->count; i++) {
        ksk_count += key_ids_has(ksks, i) ? 1 : 0;
        if (key_ids_has(other_ds, i) && s->table->items[i].key_tag != ds->key_tag) {
            return false;
        }
    }
    return ksk_count == 1;
}

static enum step step_of_ds(const struct step_context *s)
{
    const struct key_ids its_keys = s->table->items[s->key].keys;
    return s->reads_parent && has_arrived(s, KEY_AT_PARENT) &&
                   !key_ids_overlap(its_keys, s->key_history->ever[KEY_SIGNS_KEYS]) &&
                   is_plain_swap(s)
               ? STEP_SWAP_KSK
               : STEP_NONE;
}

enum step step_of(const struct step_context *s)
{
    const enum step step = s->table->items[s->key].is_ds ? step_of_ds(s) : step_of_key(s);
    return step != STEP_NONE && is_ambiguous(s) ? STEP_NONE : step;
}

bool step_is_taken(const struct step_context *s, enum step step)
{
    switch (step) {
    case STEP_PUBLISH:
        return is_somewhere(s, KEY_PUBLISHED);
    case STEP_SIGN:
        return is_somewhere(s, KEY_SIGNS_DATA);
    case STEP_SIGN_ALONE:
        return key_ids_equal(now(s, KEY_SIGNS_DATA)->somewhere, key_ids_of(s->key));
    case STEP_SWAP_DS:
        return key_ids_overlap(now(s, KEY_AT_PARENT)->somewhere, its_ds(s)) &&
               key_ids_is_empty(key_ids_without(now(s, KEY_AT_PARENT)->somewhere, its_ds(s)));
    case STEP_SWAP_KSK:
        return key_ids_overlap(now(s, KEY_SIGNS_KEYS)->somewhere, s->table->items[s->key].keys);
    case STEP_WITHDRAW:
        return !is_somewhere(s, KEY_PUBLISHED);
    default:
        return !is_somewhere(s, KEY_SIGNS_DATA);
    }
}

/* Replacing "the present key" in a zone with two algorithms could leave one without signatures. */
static bool has_other_algorithm(const struct step_context *s, const struct rrset_summary *rrset)
{
    return !key_ids_is_empty(
        key_ids_without(key_ids_union(rrset->members, rrset->valid_signers), same_algorithm(s)));
}

/* With the new DS alone, only keys of its algorithm count. */
static bool ds_swap_would_break(const struct step_context *s, const struct rrset_summary *rrset)
{
    const struct key_ids algorithm = same_algorithm(s);
    if (rrset->kind != RRSET_KEYS) {
        return rrset->kind == RRSET_DATA &&
               !key_ids_overlap(rrset->valid_signers,
                                key_ids_common(algorithm, now(s, KEY_PUBLISHED)->everywhere));
    }
    bool breaks = !key_ids_has(rrset->valid_signers, s->key);
    FOR_EACH (data, *s->cache) {
        const struct key_ids signers = key_ids_common(data->rrset.valid_signers, algorithm);
        breaks |= data->rrset.kind == RRSET_DATA && !key_ids_is_empty(signers) &&
                  !key_ids_overlap(signers, rrset->members);
    }
    return breaks;
}

static bool withdrawal_would_break(const struct step_context *s, const struct rrset_summary *rrset)
{
    const bool ends_algorithm = step_ends_algorithm(s);
    const struct key_ids leaving = ends_algorithm ? same_algorithm(s) : key_ids_of(s->key);
    if (rrset->kind == RRSET_DS) {
        return key_ids_overlap(rrset->members, key_ids_union(leaving, its_ds(s)));
    }
    const struct key_ids staying = ends_algorithm
                                       ? key_ids_without(staying_signers(s), leaving)
                                       : key_ids_common(staying_signers(s), same_algorithm(s));
    if (rrset->kind == RRSET_DATA) {
        return key_ids_overlap(rrset->valid_signers, leaving) &&
               !key_ids_overlap(rrset->valid_signers, staying);
    }
    /* The signatures of a CSK may go with it. */
    return is_somewhere(s, KEY_SIGNS_DATA) && !key_ids_overlap(rrset->members, staying);
}

bool step_would_break(const struct step_context *s, enum step step,
                      const struct rrset_summary *rrset)
{
    const bool is_member = key_ids_has(rrset->members, s->key);
    const bool is_signer = key_ids_has(rrset->valid_signers, s->key);
    switch (step) {
    case STEP_PUBLISH:
        return rrset->kind == RRSET_DATA && !is_signer;
    case STEP_SIGN:
        return has_other_algorithm(s, rrset) || (rrset->kind == RRSET_KEYS && !is_member);
    case STEP_SIGN_ALONE:
        return has_other_algorithm(s, rrset) ||
               (rrset->kind != RRSET_DS && !(rrset->kind == RRSET_KEYS ? is_member : is_signer));
    case STEP_SWAP_DS:
        return ds_swap_would_break(s, rrset);
    case STEP_SWAP_KSK:
        /* The present key may leave the key set, so as a CSK it must no longer be needed. */
        return has_other_algorithm(s, rrset) || (rrset->kind == RRSET_DS && !is_signer) ||
               (rrset->kind == RRSET_DATA &&
                key_ids_overlap(rrset->valid_signers, present_ksks(s)));
    case STEP_WITHDRAW:
        return withdrawal_would_break(s, rrset);
    default:
        /* A key set that has any key of the algorithm wants signatures of it. */
        return rrset->kind == RRSET_KEYS &&
               (is_member || (key_ids_overlap(rrset->members, same_algorithm(s)) &&
                              !key_ids_overlap(staying_signers(s), same_algorithm(s))));
    }
}

bool step_depends_on(const struct step_context *s, enum step step, enum rrset_kind kind)
{
    const bool signed_data = key_ids_has(s->key_history->ever[KEY_SIGNS_DATA], s->key);
    const bool signed_keys = key_ids_has(s->key_history->ever[KEY_SIGNS_KEYS], s->key);
    switch (step) {
    case STEP_PUBLISH:
        return kind == RRSET_DATA;
    case STEP_SIGN_ALONE:
        return kind != RRSET_DS;
    case STEP_SWAP_DS:
        return kind == RRSET_KEYS ||
               (kind == RRSET_DATA &&
                !key_ids_overlap(now(s, KEY_AT_PARENT)->everywhere, same_algorithm(s)));
    case STEP_SWAP_KSK:
        return kind == RRSET_DS ||
               (kind == RRSET_DATA &&
                key_ids_overlap(s->key_history->ever[KEY_SIGNS_DATA], present_ksks(s)));
    case STEP_WITHDRAW:
        return kind == RRSET_DS     ? signed_keys || !key_ids_is_empty(its_ds(s))
               : kind == RRSET_DATA ? signed_data
                                    : is_somewhere(s, KEY_SIGNS_DATA);
    default:
        return kind == RRSET_KEYS;
    }
}

/* `keys` limits the validator to some algorithm. */
static bool data_validates(const struct cache *cache, const struct rrset_summary *key_set,
                           struct key_ids keys)
{
    FOR_EACH (data, *cache) {
        if (data->rrset.kind == RRSET_DATA && cache_is_served(cache, data) &&
            !key_ids_overlap(data->rrset.valid_signers, key_ids_common(key_set->members, keys))) {
            return false;
        }
    }
    return true;
}

static bool key_set_validates(const struct cache *cache, const struct key_table *table,
                              const struct rrset_summary *key_set)
{
    FOR_EACH (ds, *cache) {
        struct key_ids left = ds->rrset.kind == RRSET_DS && cache_is_served(cache, ds)
                                  ? ds->rrset.valid_signers
                                  : (struct key_ids){0};
        for (size_t i = 0; !key_ids_is_empty(left); i++) {
            if (!key_ids_has(left, i)) {
                continue;
            }
            const struct key_ids algorithm =
                key_table_of_algorithm(table, table->items[i].algorithm);
            const struct key_ids anchors =
                key_table_keys_of_ds(table, key_ids_common(left, algorithm));
            if (!key_ids_overlap(anchors, key_set->valid_signers) ||
                !data_validates(cache, key_set, algorithm)) {
                return false;
            }
            left = key_ids_without(left, algorithm);
        }
    }
    return key_ids_is_empty(key_set->members) || data_validates(cache, key_set, key_set->members);
}

bool round_validates(const struct round_answers *answers, const struct cache *cache,
                     const struct key_table *table)
{
    bool validates = !answers->has_unchecked_signature && !table->overflowed && !cache->overflowed;
    bool is_answered[RRSET_KIND_COUNT] = {0};
    FOR_EACH (answer, answers->list) {
        FOR_EACH (rrset, (*answer)->items) {
            validates &= rrset_is_cacheable(rrset);
            is_answered[rrset->kind] = true;
        }
    }
    FOR_EACH (cached, *cache) {
        if (cached->rrset.kind == RRSET_KEYS && cache_is_served(cache, cached)) {
            validates &= key_set_validates(cache, table, &cached->rrset);
        }
    }
    return validates && is_answered[RRSET_KEYS] && is_answered[RRSET_DATA];
}
