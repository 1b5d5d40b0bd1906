#include "master/cases/watch/key_table.h"

#include <string.h>

#include "master/dns/signature.h"

struct key_ids key_ids_of(size_t key)
{
    struct key_ids set = {0};
    set.words[key / 64] = UINT64_C(1) << key % 64;
    return set;
}

bool key_ids_has(struct key_ids set, size_t key)
{
    return (set.words[key / 64] >> key % 64 & 1) != 0;
}

bool key_ids_is_empty(struct key_ids set)
{
    return key_ids_equal(set, (struct key_ids){0});
}

bool key_ids_equal(struct key_ids a, struct key_ids b)
{
    return memcmp(a.words, b.words, sizeof(a.words)) == 0;
}

bool key_ids_overlap(struct key_ids a, struct key_ids b)
{
    return !key_ids_is_empty(key_ids_common(a, b));
}

struct key_ids key_ids_union(struct key_ids a, struct key_ids b)
{
    for (size_t i = 0; i < KEY_IDS_WORDS; i++) {
        a.words[i] |= b.words[i];
    }
    return a;
}

struct key_ids key_ids_common(struct key_ids a, struct key_ids b)
{
    for (size_t i = 0; i < KEY_IDS_WORDS; i++) {
        a.words[i] &= b.words[i];
    }
    return a;
}

struct key_ids key_ids_without(struct key_ids a, struct key_ids b)
{
    for (size_t i = 0; i < KEY_IDS_WORDS; i++) {
        a.words[i] &= ~b.words[i];
    }
    return a;
}

static struct table_key *add_entry(struct key_table *table, uint16_t key_tag, uint8_t algorithm)
{
    if (table->count == KEY_TABLE_MAX) {
        table->overflowed = true;
        return NULL;
    }
    table->items[table->count] = (struct table_key){.key_tag = key_tag, .algorithm = algorithm};
    return &table->items[table->count++];
}

static struct key_ids set_of(const struct key_table *table, const struct table_key *key)
{
    return key != NULL ? key_ids_of((size_t)(key - table->items)) : (struct key_ids){0};
}

static bool is_key(const struct table_key *key, uint16_t key_tag, uint8_t algorithm)
{
    return !key->is_ds && key->key_tag == key_tag && key->algorithm == algorithm;
}

/* An algorithm that we cannot check may come with a digest type of its own, as GOST and SM2 do. */
static void match(const struct key_table *table, struct table_key *ds, const struct table_key *key)
{
    const bool is_unchecked =
        !signature_supports_algorithm(ds->algorithm) && !ds_supports_digest(ds->ds.digest_type);
    if (ds->is_ds && key->key.rdata != NULL &&
        (is_unchecked ? ds_names_key(&ds->ds, &key->key) : ds_matches_key(&ds->ds, &key->key))) {
        ds->keys = key_ids_union(ds->keys, set_of(table, key));
    }
}

struct key_ids key_table_add_key(struct key_table *table, const struct record *key)
{
    const uint8_t algorithm = record_dnskey(key).algorithm;
    struct table_key *found = NULL;
    FOR_EACH (known, *table) {
        if (is_key(known, key->key_tag, algorithm) && known->key.rdata == NULL) {
            found = known;
        } else if (is_key(known, key->key_tag, algorithm) &&
                   record_compare_rdata(&known->key, key) == 0) {
            return set_of(table, known);
        }
    }
    found = found != NULL ? found : add_entry(table, key->key_tag, algorithm);
    if (found != NULL) {
        found->key = *key;
        found->key.owner = arena_string(&table->arena, key->owner);
        found->key.rdata = arena_copy(&table->arena, key->rdata, key->rdata_size);
        FOR_EACH (ds, *table) {
            match(table, ds, found);
        }
    }
    return set_of(table, found);
}

static bool is_same_ds(const struct ds *a, const struct ds *b)
{
    return a->key_tag == b->key_tag && a->algorithm == b->algorithm &&
           a->digest_type == b->digest_type && a->digest_size == b->digest_size &&
           memcmp(a->digest, b->digest, a->digest_size) == 0;
}

struct key_ids key_table_add_ds(struct key_table *table, const struct ds *ds)
{
    FOR_EACH (key, *table) {
        if (key->is_ds && is_same_ds(&key->ds, ds)) {
            return set_of(table, key);
        }
    }
    struct table_key *added = add_entry(table, ds->key_tag, ds->algorithm);
    if (added != NULL) {
        added->is_ds = true;
        added->ds = *ds;
        added->ds.digest = arena_copy(&table->arena, ds->digest, ds->digest_size);
        FOR_EACH (key, *table) {
            match(table, added, key);
        }
    }
    return set_of(table, added);
}

struct key_ids key_table_add_signer(struct key_table *table, const struct rrsig *rrsig)
{
    struct key_ids keys = {0};
    FOR_EACH (key, *table) {
        if (is_key(key, rrsig->key_tag, rrsig->algorithm)) {
            keys = key_ids_union(keys, set_of(table, key));
        }
    }
    return key_ids_is_empty(keys)
               ? set_of(table, add_entry(table, rrsig->key_tag, rrsig->algorithm))
               : keys;
}

struct key_ids key_table_keys_of_ds(const struct key_table *table, struct key_ids ds)
{
    struct key_ids keys = {0};
    for (size_t i = 0; i < table->count; i++) {
        if (key_ids_has(ds, i)) {
            keys = key_ids_union(keys, table->items[i].keys);
        }
    }
    return keys;
}

struct key_ids key_table_ds_of_keys(const struct key_table *table, struct key_ids keys)
{
    struct key_ids ds = {0};
    FOR_EACH (key, *table) {
        if (key_ids_overlap(key->keys, keys)) {
            ds = key_ids_union(ds, set_of(table, key));
        }
    }
    return ds;
}

struct key_ids key_table_of_algorithm(const struct key_table *table, uint8_t algorithm)
{
    struct key_ids set = {0};
    FOR_EACH (key, *table) {
        if (key->algorithm == algorithm) {
            set = key_ids_union(set, set_of(table, key));
        }
    }
    return set;
}

const char *key_table_tags(const struct key_table *table, struct arena *arena, struct key_ids set)
{
    struct buffer text = {0};
    for (size_t i = 0; i < table->count; i++) {
        if (key_ids_has(set, i)) {
            set = key_ids_without(set, key_ids_of(i));
            buffer_separate(&text, key_ids_is_empty(set) ? " and " : ", ");
            buffer_format(&text, "%u", table->items[i].key_tag);
        }
    }
    return text.size > 0 ? buffer_finish(&text, arena) : "none";
}

bool table_key_has_sep(const struct table_key *key)
{
    return key->key.rdata != NULL && (record_dnskey(&key->key).flags & DNSKEY_SEP) != 0;
}

const char *key_role_name(enum key_role role)
{
    static const char *const names[ROLE_COUNT] = {"DS", "KSK", "ZSK", "key"};
    return names[role];
}

enum key_role table_key_role(const struct table_key *key)
{
    if (key->key.rdata == NULL) {
        return key->is_ds ? ROLE_DS : ROLE_UNKNOWN;
    }
    return table_key_has_sep(key) ? ROLE_KSK : ROLE_ZSK;
}
