/* The links of the chain of trust that a watch has seen: keys and DS records. Each has a number, so
 * that what an RRset holds, or who signed it, is a small set that outlives the answer. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "common/arena.h"
#include "master/dns/record.h"

enum { LINKS_MAX = 256, LINK_SET_WORDS = LINKS_MAX / 64 };

struct link_set {
    uint64_t words[LINK_SET_WORDS];
};

struct link {
    bool is_ds;
    uint16_t key_tag;
    uint8_t algorithm;
    struct record key; /* without RDATA for a DS, and while only signatures have named the key */
    struct ds ds;
    struct link_set keys; /* that the DS matches */
};

/* A zeroed one is empty and ready. */
struct links {
    struct arena arena;
    struct link items[LINKS_MAX];
    size_t count;
    bool overflowed; /* some were left out */
};

/* Each gives the set of that one link, which is empty where there is no room for it. */
struct link_set links_add_key(struct links *links, const struct record *key);
struct link_set links_add_ds(struct links *links, const struct ds *ds);
/* Every key with that tag and algorithm; a new one where there is none. */
struct link_set links_add_signer(struct links *links, const struct rrsig *rrsig);

/* The keys that these DS records match. */
struct link_set links_anchored(const struct links *links, struct link_set ds);
/* The DS records that match any of these keys. */
struct link_set links_anchoring(const struct links *links, struct link_set keys);
struct link_set links_of_algorithm(const struct links *links, uint8_t algorithm);
/* "1234 and 5678", or "none". */
NEVER_NULL const char *links_tags(const struct links *links, struct arena *arena,
                                  struct link_set set);
/* "KSK", "ZSK" or "DS"; "key" while its flags are not known. */
NEVER_NULL const char *link_role(const struct link *link);
bool link_is_entry_point(const struct link *link);

struct link_set link_set_of(size_t link);
bool link_set_has(struct link_set set, size_t link);
bool link_set_is_empty(struct link_set set);
bool link_set_equal(struct link_set a, struct link_set b);
bool link_set_meets(struct link_set a, struct link_set b);
struct link_set link_set_either(struct link_set a, struct link_set b);
struct link_set link_set_both(struct link_set a, struct link_set b);
struct link_set link_set_without(struct link_set a, struct link_set b);
