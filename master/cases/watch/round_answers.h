/* One round's answers, reduced to what the cases of a watch compare over time. */
#pragma once

#include "master/cases/watch/key_table.h"
#include "master/cases/watch/sites.h"
#include "master/dns/signature.h"
#include "master/evidence/round.h"
#include "master/judge/view.h"

/* The nodes ask the first five, and the master the last. */
enum asked { ASKED_SOA, ASKED_SOA_TCP, ASKED_NS, ASKED_DENIAL, ASKED_KEYS, ASKED_DS, ASKED_COUNT };

enum rrset_kind { RRSET_DS, RRSET_KEYS, RRSET_DATA };

/* An RRset, or the authoritative word that there is no DS or no key. */
struct rrset_summary {
    enum rrset_kind kind;
    uint16_t type;
    uint32_t ttl;
    struct key_ids members; /* of a DS set or a key set */
    /* The keys whose signatures are valid, or may be; of a DS set, the records that count. */
    struct key_ids valid_signers;
    struct key_ids signers; /* the keys that its signatures name, valid or not */
    int64_t expires_ms;     /* its last good signature, or else its last; or INT64_MAX */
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

/* What came of one node's questions to one address. Each is NULL where there is none. */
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
    /* When the first signature becomes valid or expires after the round's start. */
    int64_t next_validity_change_ms;
};

/* What a round asks every address from every node. */
void round_answers_plan(struct view *view);

/* The verifier must belong to the round's evidence. */
void round_answers_read(struct round_answers *answers, const struct round *round, bool reads_parent,
                        struct verifier *verifier, struct key_table *table, struct sites *sites);
/* Whether a validating cache would keep it: it is not signed, or may be signed validly. */
bool rrset_is_cacheable(const struct rrset_summary *rrset);
