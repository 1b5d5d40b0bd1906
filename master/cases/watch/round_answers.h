/* One round's answers, reduced to what the cases of a watch compare over time. */
#pragma once

#include "master/cases/watch/key_table.h"
#include "master/cases/watch/sites.h"
#include "master/dns/signature.h"
#include "master/evidence/round.h"
#include "master/judge/view.h"

/* The questions of a round. The nodes ask the zone's servers all but the last, and the master
 * asks the parent for the DS. */
enum asked { ASKED_SOA, ASKED_SOA_TCP, ASKED_NS, ASKED_DENIAL, ASKED_KEYS, ASKED_DS, ASKED_COUNT };

enum rrset_kind { RRSET_DS, RRSET_KEYS, RRSET_DATA, RRSET_KIND_COUNT };

/* What matters of an RRset for validation. It can also stand for an authoritative answer that
 * there is no DS or no DNSKEY. */
struct rrset_summary {
    enum rrset_kind kind;
    uint16_t type;
    uint32_t ttl;
    struct key_ids members; /* of a DS set or a key set */
    /* The keys whose signatures are valid or cannot be checked. For a DS set: the records that
     * validators use. */
    struct key_ids valid_signers;
    struct key_ids signers; /* the keys that its signatures name, valid or not */
    int64_t expires_ms;     /* when its last valid (or else any) RRSIG expires; or INT64_MAX */
};

/* One authoritative response to one question at one address, and who got it. */
struct site_answer {
    const struct site *site;
    enum asked asked;
    struct {
        LIST_OF(struct rrset_summary);
    } items;
    bool has_serial;
    uint32_t serial;
    int64_t first_ms;
    int64_t last_ms;
    struct observation_list seen; /* empty for a DS */
};

/* One node's exchanges with one address, and the authoritative answers among them. An entry is
 * NULL if there is none. */
struct node_answers {
    const struct exchange *exchanges[ASKED_DS];
    const struct site_answer *answers[ASKED_DS];
};

struct round_answers {
    struct arena arena; /* for whatever lasts one round */
    const struct round *round;
    const struct server_list *servers;
    struct {
        LIST_OF(struct site_answer *);
    } list;
    struct node_answers *by_node; /* for each available node, one for each server */
    size_t node_count;
    bool is_undelegated;          /* resolvers cannot find the servers, however well these answer */
    bool has_unchecked_signature; /* by a key that is published */
};

/* Plans the questions that every node asks every address in a round. */
void round_answers_plan(struct view *view);

/* The verifier must belong to the round's evidence. */
void round_answers_read(struct round_answers *answers, const struct round *round, bool reads_parent,
                        struct verifier *verifier, struct key_table *table, struct sites *sites);
/* Whether a validating cache would keep it: it is not signed, or may be signed validly. */
bool rrset_is_cacheable(const struct rrset_summary *rrset);
