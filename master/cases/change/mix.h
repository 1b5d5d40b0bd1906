/* Whether a DS set, one copy's key set and another copy's data validate together. */
#pragma once

#include "master/cases/change/sides.h"

/* Whether validators use any of it. Under any other DS set, everything passes as unsigned. */
bool mix_is_secure(const struct ds_set *set);
/* Whether a DS that validators use has the algorithm. */
bool mix_demands(const struct ds_set *set, uint8_t algorithm);
/* Whether a DS that validators use matches one of the keys, which may be NULL. */
bool mix_ds_matches(const struct sides *sides, const struct ds_set *set, const struct rrset *keys);
/* Whether the DS set leads to the copy's key set, or is not secure. */
bool mix_anchors(const struct sides *sides, const struct ds_set *set, const struct copy *copy);
/* Adds the keys that `publisher` lacks to validate the data of `signer`. */
void mix_add_missing(struct arena *arena, const struct copy *publisher, const struct copy *signer,
                     struct key_list *missing);
/* Whether the copy signs its key set and all its data with the algorithm. */
bool mix_signs_with(const struct copy *copy, uint8_t algorithm);

/* Whether a live copy is of no use to validators today, under any of the parent's DS sets. */
bool mix_copy_is_down(const struct sides *sides, const struct copy *copy);
/* Whether live servers were seen, and none works for a cache that has this live DS set. Silence
 * alone does not show that: the nodes' network may be at fault. */
bool mix_is_down_under(const struct sides *sides, const struct ds_set *set);
/* Whether any cache validates the zone today, as far as the run can tell. */
bool mix_is_secure_today(const struct sides *sides);

/* The published key that a mistyped DS was meant for: it has the key's tag or its digest, but does
 * not match it. NULL for any other DS. */
const struct record *mix_mistyped_key(const struct sides *sides, const struct ds *ds);
/* Whether it matches a key that any server publishes, or that signs a key set. */
bool mix_ds_is_published(const struct sides *sides, const struct ds *ds);
bool mix_ds_signs(const struct sides *sides, const struct ds *ds);

/* Whether the NS names and their addresses are the live ones. */
bool mix_has_same_servers(const struct sides *sides);
/* Whether every server of the parent has exactly these DS records. */
bool mix_is_live_ds(const struct sides *sides, const struct ds_set *set);
/* How long it takes caches to drop what the parent and the live servers published earlier. */
uint32_t mix_longest_ttl(const struct sides *sides);

bool keys_have_algorithm(const struct rrset *keys, uint8_t algorithm);
bool key_list_has(const struct key_list *list, const struct record *key);
/* These add only what is missing. `keys` may be NULL. */
void key_list_add(struct arena *arena, struct key_list *list, const struct record *key);
void key_list_add_all(struct arena *arena, struct key_list *list, const struct rrset *keys);
/* "key 1", "keys 1, 2". */
NEVER_NULL const char *key_list_text(struct arena *arena, const struct key_list *list);
