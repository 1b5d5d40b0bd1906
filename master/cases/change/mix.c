#include "master/cases/change/mix.h"

#include "master/judge/validator.h"

bool mix_is_secure(const struct ds_set *set)
{
    FOR_EACH (ds, *set) {
        if (ds_is_supported(ds)) {
            return true;
        }
    }
    return false;
}

bool mix_demands(const struct ds_set *set, uint8_t algorithm)
{
    FOR_EACH (ds, *set) {
        if (ds->algorithm == algorithm && validator_uses_ds(ds, set->items, set->count)) {
            return true;
        }
    }
    return false;
}

static bool matches(const struct sides *sides, const struct ds *ds, const struct rrset *keys)
{
    for (size_t i = 0; keys != NULL && i < keys->count; i++) {
        if (ds_check(&sides->judge->context->verifier, ds, keys->items[i])) {
            return true;
        }
    }
    return false;
}

bool mix_ds_matches(const struct sides *sides, const struct ds_set *set, const struct rrset *keys)
{
    FOR_EACH (ds, *set) {
        if (validator_uses_ds(ds, set->items, set->count) && matches(sides, ds, keys)) {
            return true;
        }
    }
    return false;
}

bool mix_anchors(const struct sides *sides, const struct ds_set *set, const struct copy *copy)
{
    return !mix_is_secure(set) || mix_ds_matches(sides, set, copy->key_signers);
}

bool keys_have_algorithm(const struct rrset *keys, uint8_t algorithm)
{
    for (size_t i = 0; keys != NULL && i < keys->count; i++) {
        if (record_dnskey(keys->items[i]).algorithm == algorithm) {
            return true;
        }
    }
    return false;
}

bool mix_signs_with(const struct copy *copy, uint8_t algorithm)
{
    bool signs = keys_have_algorithm(copy->key_signers, algorithm);
    FOR_EACH (signers, copy->signers) {
        signs = signs && keys_have_algorithm(*signers, algorithm);
    }
    return signs;
}

bool key_list_has(const struct key_list *list, const struct record *key)
{
    FOR_EACH (known, *list) {
        if (*known == key) {
            return true;
        }
    }
    return false;
}

void key_list_add(struct arena *arena, struct key_list *list, const struct record *key)
{
    if (!key_list_has(list, key)) {
        *LIST_PUSH(arena, *list) = key;
    }
}

void key_list_add_all(struct arena *arena, struct key_list *list, const struct rrset *keys)
{
    for (size_t i = 0; keys != NULL && i < keys->count; i++) {
        key_list_add(arena, list, keys->items[i]);
    }
}

const char *key_list_text(struct arena *arena, const struct key_list *list)
{
    struct buffer text = {0};
    buffer_add_text(&text, list->count == 1 ? "key" : "keys");
    FOR_EACH (key, *list) {
        buffer_format(&text, "%s %u", key == list->items ? "" : ",", (*key)->key_tag);
    }
    return buffer_finish(&text, arena);
}

/* Whether `published` has one of the `needed` keys of that algorithm, or with 0 of any. */
static bool has_one_of(const struct rrset *published, const struct rrset *needed, uint8_t algorithm)
{
    FOR_EACH (key, *needed) {
        if ((algorithm == 0 || record_dnskey(*key).algorithm == algorithm) &&
            rrset_has(published, *key)) {
            return true;
        }
    }
    return false;
}

void mix_add_missing(struct arena *arena, const struct copy *publisher, const struct copy *signer,
                     struct key_list *missing)
{
    for (size_t i = 0; publisher->keys != NULL && i < signer->signers.count; i++) {
        const struct rrset *needed = signer->signers.items[i];
        FOR_EACH (key, *needed) {
            /* A validator may know only one of the key set's algorithms, so each needs a key. */
            const uint8_t algorithm = record_dnskey(*key).algorithm;
            const bool is_in_use = keys_have_algorithm(publisher->keys, algorithm);
            if (!has_one_of(publisher->keys, needed, is_in_use ? algorithm : 0)) {
                key_list_add(arena, missing, *key);
            }
        }
    }
}

static bool works_under(const struct sides *sides, const struct ds_set *set,
                        const struct copy *copy)
{
    return !mix_is_secure(set) || (mix_anchors(sides, set, copy) && !copy->is_wholly_bogus);
}

bool mix_copy_is_down(const struct sides *sides, const struct copy *copy)
{
    FOR_EACH (set, sides->live.ds_sets) {
        if (works_under(sides, set, copy)) {
            return false;
        }
    }
    return copy->is_live;
}

bool mix_is_down_under(const struct sides *sides, const struct ds_set *set)
{
    bool was_seen = false;
    FOR_EACH (copy, sides->copies) {
        if (copy->is_live && works_under(sides, set, copy)) {
            return false;
        }
        was_seen |= copy->is_live;
    }
    FOR_EACH (outage, sides->outages) {
        if (outage->server->is_live && outage->kind != OUTAGE_LAME) {
            return false;
        }
        was_seen |= outage->server->is_live;
    }
    return was_seen;
}

bool mix_is_secure_today(const struct sides *sides)
{
    FOR_EACH (set, sides->live.ds_sets) {
        if (mix_is_secure(set) && !mix_is_down_under(sides, set)) {
            return true;
        }
    }
    return false;
}

bool mix_ds_is_published(const struct sides *sides, const struct ds *ds)
{
    FOR_EACH (copy, sides->copies) {
        if (matches(sides, ds, copy->keys)) {
            return true;
        }
    }
    return false;
}

bool mix_ds_signs(const struct sides *sides, const struct ds *ds)
{
    FOR_EACH (copy, sides->copies) {
        if (matches(sides, ds, copy->key_signers)) {
            return true;
        }
    }
    return false;
}

const struct record *mix_mistyped_key(const struct sides *sides, const struct ds *ds)
{
    if (!ds_supports_digest(ds->digest_type) || mix_ds_is_published(sides, ds)) {
        return NULL;
    }
    FOR_EACH (copy, sides->copies) {
        for (size_t i = 0; copy->keys != NULL && i < copy->keys->count; i++) {
            const struct record *key = copy->keys->items[i];
            struct ds corrected = *ds;
            corrected.key_tag = key->key_tag;
            corrected.algorithm = record_dnskey(key).algorithm;
            if (ds_names_key(ds, key) ||
                ds_check(&sides->judge->context->verifier, &corrected, key)) {
                return key;
            }
        }
    }
    return NULL;
}

bool mix_has_same_servers(const struct sides *sides)
{
    const struct delegation *proposed = &sides->judge->evidence->delegation;
    bool same = proposed->nameservers.count == sides->live.servers.nameservers.count;
    FOR_EACH (server, proposed->nameservers) {
        const struct nameserver *live = delegation_nameserver(&sides->live.servers, server->name);
        same = same && live != NULL && live->addresses.count == server->addresses.count;
        FOR_EACH (address, server->addresses) {
            same = same && address_list_has(&live->addresses, address);
        }
    }
    return same;
}

bool mix_is_live_ds(const struct sides *sides, const struct ds_set *set)
{
    return sides->live.ds_sets.count == 1 && ds_set_equal(sides->live.ds_sets.items, set);
}

uint32_t mix_longest_ttl(const struct sides *sides)
{
    const struct live_delegation *live = &sides->live;
    const uint32_t of_parent =
        live->ds_ttl > live->referral_ttl ? live->ds_ttl : live->referral_ttl;
    return of_parent > sides->live_ttls.any ? of_parent : sides->live_ttls.any;
}
