/* RRSIG and DS checks (RFC 4034, RFC 4035). */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "common/map.h"
#include "master/dns/message.h"

/* Public-key operations for one RRset. Colliding key tags could otherwise cost without bound. */
enum { SIGNATURE_MAX_CHECKS = 64 };

enum signature_status {
    SIGNATURE_VALID,
    SIGNATURE_NO_KEY, /* no key has its tag and algorithm */

    /* Could not tell. */
    SIGNATURE_UNSUPPORTED,
    SIGNATURE_OVER_LIMIT,

    SIGNATURE_WRONG_SIGNER,
    SIGNATURE_WRONG_LABELS,
    SIGNATURE_WRONG_LENGTH,
    SIGNATURE_BOGUS,
    SIGNATURE_UNUSABLE_KEY,
    SIGNATURE_REVOKED_KEY,
    SIGNATURE_EXPIRED,
    SIGNATURE_NOT_YET_VALID,
};

/* One RRSIG, checked for everything but time. */
struct signature {
    struct rrsig rrsig;
    const char *signer;
    enum signature_status timeless;
    const struct record *key; /* that made it, or NULL */
};

struct signature_list {
    LIST_OF(struct signature);
};

/* Remembers its results, so that an RRset that many nodes saw is checked once. */
struct verifier {
    struct arena *arena;
    struct map rrsets;
    struct map digests;
    struct map responses; /* kept by the validator */
};

/* The RRSIGs of `entry`, checked against the DNSKEY RRset `keys`, which may be NULL. One over a
 * wildcard's expansion is valid only together with a proof, which the validator checks. */
NEVER_NULL const struct signature_list *
signature_check(struct verifier *verifier, const struct entry *entry, const struct rrset *keys);

/* What the RRset's pool remembers of the arithmetic, for signature_batch.h. */
bool signature_is_known(const struct record *key, const struct record *rrsig,
                        const struct rrset *rrset);
void signature_note(const struct record *key, const struct record *rrsig, const struct rrset *rrset,
                    bool is_made);

/* Whether `key` made `rrsig`, by the arithmetic alone. */
typedef bool signature_test(const struct record *key, const struct record *rrsig, void *context);
/* The rules of signature_check for one RRSIG, for records that are in no pool. It reads and writes
 * nothing shared, so threads may call it. `checks_left` starts at SIGNATURE_MAX_CHECKS for each
 * RRset. */
struct signature signature_check_one(const struct record *record, const struct rrset *keys,
                                     signature_test *made, void *context, size_t *checks_left);

enum signature_status signature_status_at(const struct signature *signature, int64_t time_ms);
/* Completes "the RRSIG ...". */
const char *signature_status_text(enum signature_status status);
/* The ancestor of `owner` whose wildcard the RRSIG says that it was made from, or NULL. */
const char *signature_wildcard_encloser(const struct rrsig *rrsig, const char *owner);
/* RFC 4034, 3.1.3 forbids it. BIND overlooks that, and Unbound does not. */
bool signature_counts_asterisk(const struct rrsig *rrsig, const char *owner);
bool signature_supports_algorithm(uint8_t algorithm);

/* How many seconds after `time_ms` an RRSIG's time is, by serial arithmetic (RFC 4034, 3.1.5). */
int64_t signature_seconds_until(uint32_t rrsig_time, int64_t time_ms);

/* Not expired yet, but with less than `warning_ms` left; if that is 0, a tenth of its lifetime. */
bool signature_expires_soon(const struct rrsig *rrsig, int64_t time_ms, uint64_t warning_ms);
/* Validators treat a zone that has only these as unsigned (RFC 8624, RFC 9905, RFC 9906). */
bool signature_algorithm_is_retired(uint8_t algorithm);
/* By its algorithm, or by a digest that no DS may be made with: SHA-1 or GOST (RFC 8624, 3.3). */
bool ds_is_retired(const struct ds *ds);

bool ds_supports_digest(uint8_t digest_type);
/* Its digest type and its algorithm. */
bool ds_is_supported(const struct ds *ds);
/* By tag and algorithm alone. */
bool ds_names_key(const struct ds *ds, const struct record *key);
/* By digest as well; never for an unsupported digest type. `key` may be a CDNSKEY. */
bool ds_matches_key(const struct ds *ds, const struct record *key);
/* By SHA-256. */
struct ds ds_of_key(struct arena *arena, const struct record *key);
/* "TAG ALGORITHM TYPE DIGEST". */
NEVER_NULL const char *ds_text(struct arena *arena, const struct ds *ds);
NEVER_NULL const char *ds_text_of_key(struct arena *arena, const struct record *key);
/* As ds_matches_key, with each digest made once. */
bool ds_check(struct verifier *verifier, const struct ds *ds, const struct record *key);
