/* The two sides of a planned change as the nodes saw them. A site is one node's view of one
 * address. Sites are reduced to sets of keys, so judging a mix of them needs no more signatures. */
#pragma once

#include "master/evidence/live_delegation.h"
#include "master/judge/judge.h"

/* An address that resolvers may ask before the change, after it, or both. */
struct side_server {
    struct server server;
    bool is_live;
    bool is_proposed;
    bool is_delegated; /* otherwise only the zone's own NS records lead to it */
    /* Resolvers ask it today: it is live, or the live zone lists it ahead of the parent. The
     * parent's referral would send it more of them, so its faults still count against the change.
     */
    bool is_in_use;
};

struct key_list {
    LIST_OF(const struct record *);
};

/* The sites on one side that have the same keys and sign alike. A set of keys is NULL if empty. */
struct copy {
    bool is_live;
    bool is_proposed;
    bool is_in_use;
    const struct rrset *keys;
    const struct rrset *key_signers; /* those of them that validly sign the key set */
    /* For each way in which its other RRsets are signed, the keys of which a cache needs one. */
    struct {
        LIST_OF(const struct rrset *);
    } signers;
    const char *flaw;              /* why a signed copy fails under its own keys, or NULL */
    bool is_wholly_bogus;          /* the flaw is in its key set or its SOA */
    struct observation_list sites; /* their DNSKEY answers, or those that have the flaw */
};

enum outage_kind { OUTAGE_SILENT, OUTAGE_LAME, OUTAGE_NO_KEYS };

/* A site that does not serve the zone, or gives no usable answer about its keys. */
struct outage {
    enum outage_kind kind;
    const struct side_server *server;
    struct observation seen;
    bool may_be_the_node; /* its own network may be why it got no answer */
};

/* The longest that were seen. */
struct side_ttls {
    uint32_t keys;
    uint32_t servers; /* of the zone's NS and address records */
    uint32_t any;
};

struct sides {
    struct judge *judge;
    struct live_delegation live;
    struct ds_set proposed_ds;
    struct {
        LIST_OF(struct side_server);
    } servers;
    struct {
        LIST_OF(struct copy);
    } copies;
    struct {
        LIST_OF(struct outage);
    } outages;
    struct side_ttls live_ttls;
    /* Whether a side's own NS and address records would go on leading resolvers to an address that
     * the change gives up; or, on the proposed side, lack a proposed server. */
    bool live_zone_is_outdated;
    bool proposed_zone_is_outdated;
};

void sides_plan(struct view *view);
/* In the judge's arena. */
struct sides sides_read(struct judge *judge);
