/* One round's answers, reduced to what the cases of a watch compare over time. */
#pragma once

#include "master/cases/watch/links.h"
#include "master/cases/watch/sites.h"
#include "master/dns/signature.h"
#include "master/evidence/round.h"
#include "master/judge/view.h"

/* The nodes ask the first five, and the master the last. */
enum asked { ASKED_SOA, ASKED_SOA_TCP, ASKED_NS, ASKED_DENIAL, ASKED_KEYS, ASKED_DS, ASKED_COUNT };

enum item_kind { ITEM_DS, ITEM_KEYS, ITEM_DATA };

/* An RRset, or the authoritative word that there is no DS or no key. */
struct item {
    enum item_kind kind;
    uint16_t type;
    uint32_t ttl;
    struct link_set members; /* of a DS set or a key set */
    /* The keys whose signatures are valid, or may be; of a DS set, the records that count. */
    struct link_set vouchers;
    struct link_set signers; /* the keys that its signatures name, valid or not */
    int64_t expires_ms;      /* its last good signature, or else its last; or INT64_MAX */
};

/* One authoritative response to one question at one address, and who got it. */
struct sighting {
    const struct site *site;
    enum asked asked;
    struct {
        LIST_OF(struct item);
    } items;
    bool has_serial;
    uint32_t serial;
    int64_t first_ms;
    int64_t last_ms;
    struct observation_list seen; /* empty for a DS */
};

/* What came of one node's questions to one address. Each is NULL where there is none. */
struct visit {
    const struct exchange *exchanges[ASKED_DS];
    const struct sighting *sightings[ASKED_DS];
};

struct sightings {
    struct arena arena; /* for whatever lasts one round */
    const struct round *round;
    const struct server_list *servers;
    struct {
        LIST_OF(struct sighting *);
    } list;
    struct visit *visits; /* for each available node, one for each server */
    size_t node_count;
    /* When the first signature becomes valid or expires after the round's start. */
    int64_t next_turn_ms;
};

/* What a round asks every address from every node. */
void sightings_plan(struct view *view);

/* The verifier must belong to the round's evidence. */
void sightings_take(struct sightings *sightings, const struct round *round, bool reads_parent,
                    struct verifier *verifier, struct links *links, struct sites *sites);
/* Whether a validating cache would keep it: it is not signed, or may be signed validly. */
bool item_is_cacheable(const struct item *item);
