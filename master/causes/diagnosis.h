/* The terms in which faults and findings meet: a finding has topics, and a fault explains some. */
#pragma once

#include <stdbool.h>

enum topic {
    TOPIC_QUORUM = 1 << 0,
    TOPIC_UNANSWERED = 1 << 1, /* no answer, or none with authority */
    TOPIC_EDNS = 1 << 2,
    TOPIC_RECURSION = 1 << 3,
    TOPIC_DS = 1 << 4,    /* the given DS records themselves */
    TOPIC_CHAIN = 1 << 5, /* from them to the keys */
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
    TOPIC_UNLISTED = 1 << 17,   /* only a spoiled exchange explains it */
    TOPIC_NO_GLUE = 1 << 18,    /* an address that only the zone has */

    TOPICS_OF_SIGNING = TOPIC_CHAIN | TOPIC_SIGNATURE | TOPIC_EXPIRY | TOPIC_DNSSEC_RECORDS |
                        TOPIC_KEY_SETS | TOPIC_DIFFERENCE,
};

/* A path has at most one symptom of each. The first that can explain a finding does. */
enum ailment {
    AILMENT_SILENCE,
    AILMENT_MALFORMED,
    AILMENT_EDNS,
    AILMENT_LAME,
    AILMENT_DROPPED,
    AILMENT_RECURSION,

    AILMENT_UNSIGNED,
    AILMENT_DS,
    AILMENT_SIGNATURE_TIME,
    AILMENT_BAD_SIGNATURE,
    AILMENT_SPLIT_KEYS,
    AILMENT_STALE,
    AILMENT_NS,
    AILMENT_GLUE,
    AILMENT_NO_GLUE,
    AILMENT_COUNT,
};

/* Answers do not arrive as they should; the other ailments are in what they say. */
static inline bool ailment_is_of_delivery(enum ailment ailment)
{
    return ailment < AILMENT_UNSIGNED;
}

/* The copy of the zone does not validate, whatever the delegation says. */
static inline bool ailment_is_of_signing(enum ailment ailment)
{
    return ailment >= AILMENT_UNSIGNED && ailment <= AILMENT_SPLIT_KEYS && ailment != AILMENT_DS;
}

/* The zone and the delegation disagree. */
static inline bool ailment_is_mismatch(enum ailment ailment)
{
    return ailment >= AILMENT_NS;
}

/* One thing that can be wrong. */
struct diagnosis {
    enum ailment ailment;
    const char *kind;
    unsigned explains;      /* topics */
    bool spoils;            /* and every finding about an exchange that shows it */
    bool by_middlebox;      /* something between a node and a sound server can cause it */
    bool of_delegation;     /* with a fix_of_all, only where no server is right */
    const char *fix;        /* it must be safe whatever else is wrong */
    const char *fix_of_all; /* where no server is right, if that calls for another */
};
