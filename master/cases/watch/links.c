#include "master/cases/watch/links.h"

#include <string.h>

#include "master/dns/signature.h"

struct link_set link_set_of(size_t link)
{
    struct link_set set = {0};
    set.words[link / 64] = UINT64_C(1) << link % 64;
    return set;
}

bool link_set_has(struct link_set set, size_t link)
{
    return (set.words[link / 64] >> link % 64 & 1) != 0;
}

bool link_set_is_empty(struct link_set set)
{
    return link_set_equal(set, (struct link_set){0});
}

bool link_set_equal(struct link_set a, struct link_set b)
{
    return memcmp(a.words, b.words, sizeof(a.words)) == 0;
}

bool link_set_meets(struct link_set a, struct link_set b)
{
    return !link_set_is_empty(link_set_both(a, b));
}

struct link_set link_set_either(struct link_set a, struct link_set b)
{
    for (size_t i = 0; i < LINK_SET_WORDS; i++) {
        a.words[i] |= b.words[i];
    }
    return a;
}

struct link_set link_set_both(struct link_set a, struct link_set b)
{
    for (size_t i = 0; i < LINK_SET_WORDS; i++) {
        a.words[i] &= b.words[i];
    }
    return a;
}

struct link_set link_set_without(struct link_set a, struct link_set b)
{
    for (size_t i = 0; i < LINK_SET_WORDS; i++) {
        a.words[i] &= ~b.words[i];
    }
    return a;
}

static struct link *add_link(struct links *links, uint16_t key_tag, uint8_t algorithm)
{
    if (links->count == LINKS_MAX) {
        links->overflowed = true;
        return NULL;
    }
    links->items[links->count] = (struct link){.key_tag = key_tag, .algorithm = algorithm};
    return &links->items[links->count++];
}

static struct link_set set_of(const struct links *links, const struct link *link)
{
    return link != NULL ? link_set_of((size_t)(link - links->items)) : (struct link_set){0};
}

static bool is_key(const struct link *link, uint16_t key_tag, uint8_t algorithm)
{
    return !link->is_ds && link->key_tag == key_tag && link->algorithm == algorithm;
}

static void match(const struct links *links, struct link *ds, const struct link *key)
{
    if (ds->is_ds && key->key.rdata != NULL && ds_matches_key(&ds->ds, &key->key)) {
        ds->keys = link_set_either(ds->keys, set_of(links, key));
    }
}

struct link_set links_add_key(struct links *links, const struct record *key)
{
    const uint8_t algorithm = record_dnskey(key).algorithm;
    struct link *found = NULL;
    FOR_EACH (link, *links) {
        if (is_key(link, key->key_tag, algorithm) && link->key.rdata == NULL) {
            found = link;
        } else if (is_key(link, key->key_tag, algorithm) &&
                   record_compare_rdata(&link->key, key) == 0) {
            return set_of(links, link);
        }
    }
    found = found != NULL ? found : add_link(links, key->key_tag, algorithm);
    if (found != NULL) {
        found->key = *key;
        found->key.owner = arena_string(&links->arena, key->owner);
        found->key.rdata = arena_copy(&links->arena, key->rdata, key->rdata_size);
        FOR_EACH (ds, *links) {
            match(links, ds, found);
        }
    }
    return set_of(links, found);
}

static bool is_same_ds(const struct ds *a, const struct ds *b)
{
    return a->key_tag == b->key_tag && a->algorithm == b->algorithm &&
           a->digest_type == b->digest_type && a->digest_size == b->digest_size &&
           memcmp(a->digest, b->digest, a->digest_size) == 0;
}

struct link_set links_add_ds(struct links *links, const struct ds *ds)
{
    FOR_EACH (link, *links) {
        if (link->is_ds && is_same_ds(&link->ds, ds)) {
            return set_of(links, link);
        }
    }
    struct link *added = add_link(links, ds->key_tag, ds->algorithm);
    if (added != NULL) {
        added->is_ds = true;
        added->ds = *ds;
        added->ds.digest = arena_copy(&links->arena, ds->digest, ds->digest_size);
        FOR_EACH (key, *links) {
            match(links, added, key);
        }
    }
    return set_of(links, added);
}

struct link_set links_add_signer(struct links *links, const struct rrsig *rrsig)
{
    struct link_set keys = {0};
    FOR_EACH (link, *links) {
        if (is_key(link, rrsig->key_tag, rrsig->algorithm)) {
            keys = link_set_either(keys, set_of(links, link));
        }
    }
    return link_set_is_empty(keys)
               ? set_of(links, add_link(links, rrsig->key_tag, rrsig->algorithm))
               : keys;
}

struct link_set links_anchored(const struct links *links, struct link_set ds)
{
    struct link_set keys = {0};
    for (size_t i = 0; i < links->count; i++) {
        if (link_set_has(ds, i)) {
            keys = link_set_either(keys, links->items[i].keys);
        }
    }
    return keys;
}

struct link_set links_anchoring(const struct links *links, struct link_set keys)
{
    struct link_set ds = {0};
    FOR_EACH (link, *links) {
        if (link_set_meets(link->keys, keys)) {
            ds = link_set_either(ds, set_of(links, link));
        }
    }
    return ds;
}

struct link_set links_of_algorithm(const struct links *links, uint8_t algorithm)
{
    struct link_set set = {0};
    FOR_EACH (link, *links) {
        if (link->algorithm == algorithm) {
            set = link_set_either(set, set_of(links, link));
        }
    }
    return set;
}

const char *links_tags(const struct links *links, struct arena *arena, struct link_set set)
{
    struct buffer text = {0};
    for (size_t i = 0; i < links->count; i++) {
        if (link_set_has(set, i)) {
            set = link_set_without(set, link_set_of(i));
            buffer_separate(&text, link_set_is_empty(set) ? " and " : ", ");
            buffer_format(&text, "%u", links->items[i].key_tag);
        }
    }
    return text.size > 0 ? buffer_finish(&text, arena) : "none";
}

bool link_is_entry_point(const struct link *link)
{
    return link->key.rdata != NULL && (record_dnskey(&link->key).flags & DNSKEY_SEP) != 0;
}

const char *link_role(const struct link *link)
{
    if (link->key.rdata == NULL) {
        return link->is_ds ? "DS" : "key";
    }
    return link_is_entry_point(link) ? "KSK" : "ZSK";
}
