/* The chain of trust of one DNSKEY RRset: from the given DS records, through its keys, to the
 * RRsets that came with it. */
#pragma once

#include "master/dns/message.h"
#include "master/report/model/extent.h"
#include "master/report/model/model.h"

/* The columns of a chain, from the parent down. */
enum tier { TIER_DS, TIER_KEY, TIER_RRSET, TIER_COUNT };

/* Mildest first. An idle key or signature has no fault, but no chain from a DS leads to it. */
enum trust { TRUST_IDLE, TRUST_SOUND, TRUST_BROKEN };

/* A DS, a key, or all the RRsets of one type. */
struct chain_item {
    const char *title, *detail;
    enum tier tier;
    size_t row;
    enum trust trust;    /* the worst that any site gave it */
    const char *fault;   /* of a broken RRset, in a word or two; otherwise NULL */
    int64_t valid_for_s; /* of an RRset: the least time that a valid RRSIG had left, or -1 */
    bool absent;         /* a key that is named, but not published */
    bool sound_somewhere;
    size_t broken_places, last_broken_place;
};

/* A digest or a signature. It has the worst state that any site gave it. */
struct chain_link {
    const struct chain_item *from, *to;
    enum trust trust;
};

/* One way in which the chain breaks. */
struct chain_break {
    struct string_list titles; /* of the items */
    const char *reason;
    struct report_extent where; /* only its places */
};

struct key_set {
    struct arena *arena;
    const struct rrset *keys;   /* NULL for the servers that have none */
    struct report_extent where; /* only its places */
    struct {
        LIST_OF(struct chain_item *);
    } tiers[TIER_COUNT];
    struct {
        LIST_OF(struct chain_link);
    } links;
    struct {
        LIST_OF(struct chain_break);
    } breaks;
};

/* The item with these labels, which is added if it is new. Past the limit, one last item stands for
 * all further ones.
 */
NEVER_NULL struct chain_item *key_set_item(struct key_set *set, enum tier tier, const char *title,
                                           const char *detail);
void key_set_link(struct key_set *set, struct chain_item *from, struct chain_item *to,
                  enum trust trust);
/* At the place that was last added to the set's. `fault` may be NULL. */
void key_set_break(struct key_set *set, struct chain_item *broken, const char *fault,
                   const char *reason);
/* Whether it is broken at some places, and validates at others. */
bool key_set_is_partly_broken(const struct key_set *set, const struct chain_item *item);
/* Puts the RRsets in their usual order. Nothing is added afterwards. */
void key_set_finish(struct key_set *set);
