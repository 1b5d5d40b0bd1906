/* The one validator: it reads what a response claims, and checks all of it as a resolver would.
 * It needs no case. Its state is a `struct verifier`, which is ready once it has an arena, and
 * which remembers every result by the pointers of one message pool. Time is never remembered. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "master/dns/claim.h"
#include "master/dns/denial.h"
#include "master/dns/question.h"
#include "master/dns/signature.h"

/* A sound response has five at most, aliases aside. */
enum { VALIDATOR_MAX_RRSETS = 32 };

enum flaw_kind {
    FLAW_NONE,
    /* Of an RRset. Where no RRSIG is valid, the last of these that fits one is the reason. */
    FLAW_UNSIGNED,
    FLAW_UNKNOWN_KEY,
    FLAW_BOGUS,
    FLAW_TIME, /* expired, or not valid yet */
    /* Of a response. */
    FLAW_UNPROVEN,
    FLAW_RCODE,
    FLAW_TOO_LARGE, /* it has more than VALIDATOR_MAX_RRSETS to validate */
};

struct flaw {
    enum flaw_kind kind;
    const struct entry *entry;         /* the RRset, or NULL */
    const struct signature *signature; /* the RRSIG that is valid or came nearest, or NULL */
};

/* An RRset that the zone must sign. */
struct signed_rrset {
    const struct entry *entry;
    const struct signature_list *signatures; /* see signature_status_at for each */
    bool is_needed;                          /* a resolver cannot just drop it */
};

/* All about one response and one key set that does not depend on the time. */
struct validation {
    struct claim claim;
    bool is_wildcard; /* an answer was made from one */
    /* For an unsigned answer, the name whose SOA would tell whether it is the data of an unsigned
     * child zone on the same server, which the response alone cannot. Otherwise NULL. */
    const char *maybe_child;
    struct {
        LIST_OF(struct signed_rrset);
    } rrsets;
    bool is_too_large;
    struct proof proof; /* the worst of its denial, wildcards and unsigned referral */
    bool defers_to_ds;  /* only a referral's proof is broken; see deferral.h */
};

/* Whether the zone must prove its answer to the question. */
bool validator_is_for_zone(const struct question *question, const char *zone);
/* `keys` is a DNSKEY RRset of `zone`, or NULL for none. The query must have had DO. A question that
 * is not the zone's to answer gives CLAIM_NONE, and so no flaw. */
NEVER_NULL const struct validation *validator_examine(struct verifier *verifier, const char *zone,
                                                      const struct question *question,
                                                      const struct message *message,
                                                      const struct rrset *keys);
/* The first flaw for which a resolver rejects the response at that time. */
struct flaw validation_flaw(const struct validation *validation, int64_t time_ms);
/* Of a response: "its SOA RRset has no RRSIG". */
NEVER_NULL const char *flaw_text(struct arena *arena, const struct flaw *flaw, int64_t time_ms);
/* An RRset needs one valid RRSIG. */
struct flaw signed_rrset_flaw(const struct signed_rrset *rrset, int64_t time_ms);
/* The same for any one RRset, without the proof that a wildcard's expansion needs. */
struct flaw validator_check_rrset(struct verifier *verifier, const struct entry *entry,
                                  const struct rrset *keys, int64_t time_ms);

/* Whether a validator uses `ds`, which is one of `all`: it is supported, and is no SHA-1 digest
 * beside a stronger one (RFC 4509, 3). */
bool validator_uses_ds(const struct ds *ds, const struct ds *all, size_t count);
/* The key that `ds` matches and that validly signs the DNSKEY RRset `keys` then, or NULL. */
const struct record *validator_signing_key(struct verifier *verifier, const struct entry *keys,
                                           const struct ds *ds, int64_t time_ms);
/* Whether a DS that validators use has such a key. */
bool validator_is_anchored(struct verifier *verifier, const struct entry *keys,
                           const struct ds *all, size_t count, int64_t time_ms);
