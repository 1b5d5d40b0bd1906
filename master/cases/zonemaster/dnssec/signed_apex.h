/* The apex RRsets and their RRSIGs, as Zonemaster's DNSSEC query brings them. */
#pragma once

#include "master/cases/zonemaster/dnssec/algorithms.h"
#include "master/cases/zonemaster/each_server.h"
#include "master/judge/chain.h"

#define ADVICE_SIGN_AGAIN "Sign the zone again, and make sure that this server gets it."
#define ADVICE_LOAD_SIGNED "Load the signed zone on this server, and have it answer the DO flag."
#define ADVICE_CLOCK "Check the signer's clock, and sign the zone again."

#define UNSUPPORTED_TAG(ds)                                                                     \
    REMARK(ds "ALGO_NOT_SUPPORTED_BY_ZM", LEVEL_NOTICE,                                         \
           "The RRSIG by key {keytag} was not checked: algorithm {algo_num} ({algo_mnemo}) is " \
           "not supported.")

struct question signed_apex_question(const char *zone, uint16_t type);
/* For a question whose missing answer is no finding. */
void signed_apex_plan(struct view *view, uint16_t type);
struct observation_list signed_apex_observe(struct judge *judge, uint16_t type);
struct observation signed_apex_beside(struct judge *judge, const struct observation *seen,
                                      uint16_t type);

/* NOERROR, with AA. */
bool signed_apex_is_answered(const struct observation *seen);
/* What was asked for, in such an answer; or NULL. */
const struct entry *signed_apex_entry(const struct observation *seen);

/* Whether any of these answers to the DNSKEY query has a key, with or without AA. */
bool signed_apex_has_keys(const struct judge *judge, const struct observation_list *observations);
/* Sorts the authoritative DNSKEY answers, and reports those without a key: with `zone_tag` where
 * none has one, and else with `server_tag`. Gives those with keys. */
struct observation_list signed_apex_keyed(struct judge *judge, const struct tag *zone_tag,
                                          const struct tag *server_tag);

/* The DNSKEY queries, answered or not, to the servers that gave the node the SOA with authority. */
struct observation_list signed_apex_keys_beside_soa(struct judge *judge);

/* The questions that Zonemaster asks of an RRSIG. Each case has its own order for them. */
struct rrsig_facts {
    bool has_key; /* by the tag alone */
    bool supported;
    bool expired;
    bool premature;
    bool verified; /* whatever the time */
};

struct rrsig_facts signed_apex_facts(const struct signature *signature, const struct entry *keys,
                                     int64_t time_ms);
