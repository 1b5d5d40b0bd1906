/* What the parts of zone_check share. */
#pragma once

#include "master/zone/check.h"
#include "master/zone/rdata.h"

enum { MAX_NSEC3_CHAINS = 4 };

/* The NSEC3 records that have the parameters of one NSEC3PARAM. */
struct nsec3_chain {
    struct record parameters;
    struct buffer references;  /* of the links */
    struct zone_records links; /* in the order of their hashes */
    uint32_t *prefixes;        /* of their hashes, side by side, which makes a search quick */
    atomic_bool *matched;      /* for each link, whether a name of the zone has its hash */
};

/* Filled before the workers start. */
struct checker {
    const struct zone *zone;
    const struct zone_check_options *options;
    struct zone_records apex;

    struct message_pool pool;
    const struct rrset *keys;          /* NULL where signatures cannot be checked */
    uint8_t algorithms[UINT8_MAX + 1]; /* that must sign */
    size_t algorithm_count;

    bool has_nsec_chain;
    struct nsec3_chain chains[MAX_NSEC3_CHAINS];
    size_t chain_count;

    struct check_worker *workers;

    /* These two belong to the one worker that makes the digests. */
    bool is_digested;
    uint8_t sha256[ZONE_SHA256_SIZE];
};

/* One thread's own. Nothing in it is allocated anew for a record. */
struct check_worker {
    const struct checker *checker;
    struct zone_check result;
    struct key_ring key_ring;
    struct buffer digests; /* for the signature memory */
    EVP_MD_CTX *hashing;
    EVP_MD *sha1;
    struct type_set types;
    struct rdata bitmap;
};

/* structure.c: the rules for which servers refuse a zone, and the addresses of name servers. */
void check_structure_of_apex(struct check_worker *worker);
void check_structure(struct check_worker *worker, const struct zone_node *node);
bool check_fits_a_message(struct zone_records rrset);

/* keys.c: the DNSKEY RRset, and what points at it. */
void check_find_keys(struct checker *checker, struct check_worker *worker);
void check_keys(struct check_worker *worker);

/* signatures.c */
void check_signatures(struct check_worker *worker, const struct zone_node *node);
/* One RRSIG of `rrset`, whose owner is `owner`. `checks_left` is that of signature_check_one. */
struct signature check_one_signature(struct check_worker *worker, const char *owner,
                                     const struct zone_rr *rrsig, struct zone_records rrset,
                                     size_t *checks_left);
/* Replaces the memory by what the workers have noted. */
void check_remember_signatures(const struct checker *checker, size_t worker_count);

/* nsec.c */
bool check_needs_link(enum zone_node_kind kind);
/* Whether the type bitmap of an NSEC or NSEC3 record is that of the node, which may be NULL. */
bool check_bitmap(struct check_worker *worker, const struct zone_node *node, struct cursor bitmap);
void check_nsec(struct check_worker *worker, const struct zone_node *node, size_t index);

/* nsec3.c */
void check_find_nsec3_chains(struct checker *checker, struct check_worker *worker);
void check_nsec3(struct check_worker *worker, const struct zone_node *node, size_t index);
/* After every node. Frees the chains. */
void check_finish_nsec3_chains(struct checker *checker, struct check_worker *worker);

/* digest.c */
void check_zonemd(struct check_worker *worker);
