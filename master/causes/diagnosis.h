/* What links faults to findings: a finding's class has topics, and each diagnosis lists the topics
 * that it can explain. */
#pragma once

#include "master/judge/result.h"

enum topic {
    TOPIC_QUORUM = 1 << 0,
    TOPIC_UNANSWERED = 1 << 1, /* no answer, or none with authority */
    TOPIC_EDNS = 1 << 2,
    TOPIC_RECURSION = 1 << 3,
    TOPIC_DS = 1 << 4,    /* the given DS records themselves */
    TOPIC_CHAIN = 1 << 5, /* the chain from the DS records to the keys */
    TOPIC_ALGORITHM = 1 << 6,
    TOPIC_SIGNATURE = 1 << 7,
    TOPIC_EXPIRY = 1 << 8,
    TOPIC_DNSSEC_RECORDS = 1 << 9, /* keys and proofs that a signed zone has */
    TOPIC_KEY_SETS = 1 << 10,
    TOPIC_SERIAL = 1 << 11,
    TOPIC_NS = 1 << 12,
    TOPIC_GLUE = 1 << 13,
    TOPIC_DIFFERENCE = 1 << 14, /* between responses, whatever it is */
    TOPIC_CONTENT = 1 << 15,    /* anything else that the zone holds */
    TOPIC_PRIVATE = 1 << 16,    /* an address that is not public */
    TOPIC_UNLISTED = 1 << 17,   /* only a failure of its own exchange explains it */
    TOPIC_NO_GLUE = 1 << 18,    /* an address that only the zone has */
    TOPIC_LATE = 1 << 19,       /* an answer that came, but not in time */

    TOPICS_OF_SIGNING = TOPIC_CHAIN | TOPIC_SIGNATURE | TOPIC_EXPIRY | TOPIC_DNSSEC_RECORDS |
                        TOPIC_KEY_SETS | TOPIC_DIFFERENCE,
};

/* A path has at most one symptom of each kind. Where several could explain a finding, the first in
 * this order does. */
enum symptom_kind {
    SYMPTOM_SILENCE,
    SYMPTOM_MALFORMED,
    SYMPTOM_EDNS,
    SYMPTOM_LAME,
    SYMPTOM_DROPPED,
    SYMPTOM_RATE_LIMIT,
    SYMPTOM_RECURSION,

    SYMPTOM_UNSIGNED,
    SYMPTOM_DS,
    SYMPTOM_SIGNATURE_TIME,
    SYMPTOM_BAD_SIGNATURE,
    SYMPTOM_SPLIT_KEYS,
    SYMPTOM_STALE,
    SYMPTOM_NS,
    SYMPTOM_GLUE,
    SYMPTOM_NO_GLUE,
    SYMPTOM_KIND_COUNT,
};

/* Whether answers do not arrive as they should. The other kinds are about what answers say. */
static inline bool symptom_is_of_delivery(enum symptom_kind kind)
{
    return kind < SYMPTOM_UNSIGNED;
}

/* The copy of the zone does not validate, whatever the delegation says. */
static inline bool symptom_is_of_signing(enum symptom_kind kind)
{
    return kind >= SYMPTOM_UNSIGNED && kind <= SYMPTOM_SPLIT_KEYS && kind != SYMPTOM_DS;
}

/* The zone and the delegation disagree. */
static inline bool symptom_is_mismatch(enum symptom_kind kind)
{
    return kind >= SYMPTOM_NS;
}

/* One thing that can be wrong, with what it explains and how to mend it. */
struct diagnosis {
    enum symptom_kind symptom_kind;
    enum cause_kind cause_kind;
    unsigned explains;      /* topics */
    bool makes_unusable;    /* it also explains any finding about an exchange that shows it */
    bool is_narrow;         /* on its path, it explains nothing but that */
    bool by_middlebox;      /* something between a node and a sound server can cause it */
    bool of_delegation;     /* the delegation must act; given a fix_of_all, only with that fix */
    bool of_fleet;          /* whoever runs the nodes must act */
    const char *fix;        /* it must be safe whatever else is wrong */
    const char *fix_of_all; /* replaces `fix` where no server is right; may be NULL */
};
