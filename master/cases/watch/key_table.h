/* Every key and DS record that a watch has seen. Each gets a number, so that the members or the
 * signers of an RRset fit in a bit set, which can be kept after the answer is freed. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "common/arena.h"
#include "master/dns/record.h"

enum { KEY_TABLE_MAX = 256, KEY_IDS_WORDS = KEY_TABLE_MAX / 64 };

struct key_ids {
    uint64_t words[KEY_IDS_WORDS];
};

/* A key that is known only from its signatures has no known role. */
enum key_role { ROLE_DS, ROLE_KSK, ROLE_ZSK, ROLE_UNKNOWN, ROLE_COUNT };

NEVER_NULL const char *key_role_name(enum key_role role);

struct table_key {
    bool is_ds;
    uint16_t key_tag;
    uint8_t algorithm;
    struct record key; /* no RDATA for a DS, or a key known only from RRSIGs */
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

/* Each returns the set that holds just this key or DS, or the empty set if the table is full. */
struct key_ids key_table_add_key(struct key_table *table, const struct record *key);
struct key_ids key_table_add_ds(struct key_table *table, const struct ds *ds);
/* Returns every key with the RRSIG's key tag and algorithm, and adds one if none is known. */
struct key_ids key_table_add_signer(struct key_table *table, const struct rrsig *rrsig);

/* The keys that these DS records match. */
struct key_ids key_table_keys_of_ds(const struct key_table *table, struct key_ids ds);
/* The DS records that match any of these keys. */
struct key_ids key_table_ds_of_keys(const struct key_table *table, struct key_ids keys);
struct key_ids key_table_of_algorithm(const struct key_table *table, uint8_t algorithm);
/* "1234 and 5678", or "none". */
NEVER_NULL const char *key_table_tags(const struct key_table *table, struct arena *arena,
                                      struct key_ids set);
enum key_role table_key_role(const struct table_key *key);
bool table_key_has_sep(const struct table_key *key);

struct key_ids key_ids_of(size_t key);
bool key_ids_has(struct key_ids set, size_t key);
bool key_ids_is_empty(struct key_ids set);
bool key_ids_equal(struct key_ids a, struct key_ids b);
bool key_ids_overlap(struct key_ids a, struct key_ids b);
struct key_ids key_ids_union(struct key_ids a, struct key_ids b);
struct key_ids key_ids_common(struct key_ids a, struct key_ids b);
struct key_ids key_ids_without(struct key_ids a, struct key_ids b);
