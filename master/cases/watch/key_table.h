/* The links of the chain of trust that a watch has seen: keys and DS records. Each has a number, so
 * that what an RRset holds, or who signed it, is a small set that outlives the answer. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "common/arena.h"
#include "master/dns/record.h"

enum { KEY_TABLE_MAX = 256, KEY_IDS_WORDS = KEY_TABLE_MAX / 64 };

struct key_ids {
    uint64_t words[KEY_IDS_WORDS];
};

struct table_key {
    bool is_ds;
    uint16_t key_tag;
    uint8_t algorithm;
    struct record key; /* without RDATA for a DS, and while only signatures have named the key */
    struct ds ds;
    struct key_ids keys; /* that the DS matches */
};

/* A zeroed one is empty and ready. */
struct key_table {
    struct arena arena;
    struct table_key items[KEY_TABLE_MAX];
    size_t count;
    bool overflowed; /* some were left out */
};

/* Each gives the set of that one link, which is empty where there is no room for it. */
struct key_ids key_table_add_key(struct key_table *table, const struct record *key);
struct key_ids key_table_add_ds(struct key_table *table, const struct ds *ds);
/* Every key with that tag and algorithm; a new one where there is none. */
struct key_ids key_table_add_signer(struct key_table *table, const struct rrsig *rrsig);

/* The keys that these DS records match. */
struct key_ids key_table_keys_of_ds(const struct key_table *table, struct key_ids ds);
/* The DS records that match any of these keys. */
struct key_ids key_table_ds_of_keys(const struct key_table *table, struct key_ids keys);
struct key_ids key_table_of_algorithm(const struct key_table *table, uint8_t algorithm);
/* "1234 and 5678", or "none". */
NEVER_NULL const char *key_table_tags(const struct key_table *table, struct arena *arena,
                                      struct key_ids set);
/* "KSK", "ZSK" or "DS"; "key" while its flags are not known. */
NEVER_NULL const char *table_key_role(const struct table_key *key);
bool table_key_has_sep(const struct table_key *key);

struct key_ids key_ids_of(size_t key);
bool key_ids_has(struct key_ids set, size_t key);
bool key_ids_is_empty(struct key_ids set);
bool key_ids_equal(struct key_ids a, struct key_ids b);
bool key_ids_overlap(struct key_ids a, struct key_ids b);
struct key_ids key_ids_union(struct key_ids a, struct key_ids b);
struct key_ids key_ids_common(struct key_ids a, struct key_ids b);
struct key_ids key_ids_without(struct key_ids a, struct key_ids b);
