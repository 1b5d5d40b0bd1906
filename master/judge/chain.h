/* The chain of trust from the given DS records to the keys that an answer is checked with. */
#pragma once

#include "master/judge/judge.h"
#include "master/judge/validator.h"

struct chain {
    const struct entry *keys; /* the DNSKEY RRset and its RRSIGs; NULL where there is none */
    bool anchored;            /* a given DS matches a key that validly signs it */
};

/* The key among those that validly sign `keys` at that time which `ds` matches, or NULL. */
const struct record *chain_signing_key(struct judge *judge, const struct entry *keys,
                                       const struct ds *ds, int64_t time_ms);
/* Whether `ds` matches any of the keys. */
bool chain_has_key(struct judge *judge, const struct entry *keys, const struct ds *ds);
/* An RRSIG over `keys` with the tag and algorithm of `ds`, valid or not; or NULL. */
const struct signature *chain_signature_by(struct judge *judge, const struct entry *keys,
                                           const struct ds *ds);
/* From a DNSKEY answer. */
struct chain chain_in(struct judge *judge, const struct observation *dnskey);
/* The keys of every anchored key set that the delegation's servers gave. */
struct chain chain_of_run(struct judge *judge);
/* For any other answer: from the DNSKEY answer that the same node got from the same address, and
 * where that was lost, from the run. */
struct chain chain_for(struct judge *judge, const struct observation *seen);

/* The validator's results, for a case. `keys` may be NULL in the first. */
NEVER_NULL const struct validation *
chain_examine(struct judge *judge, const struct observation *seen, const struct entry *keys);
const struct signature_list *chain_check(struct judge *judge, const struct entry *entry,
                                         const struct entry *keys);
