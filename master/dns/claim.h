/* What a response claims about a question, as a resolver reads it. Nothing is verified here. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "common/arena.h"
#include "master/dns/message.h"

enum claim_kind {
    CLAIM_NONE, /* refused, failed, truncated or lame: a resolver turns to another server */
    CLAIM_DATA,
    CLAIM_ALIAS, /* CNAMEs or DNAMEs, and nothing about where they lead */
    CLAIM_NO_DATA,
    CLAIM_NAME_ERROR,
    CLAIM_REFERRAL,
    CLAIM_CHILD, /* the server hosts a zone below too, and answers from that */
};

struct claim {
    enum claim_kind kind; /* about `name` */
    const char *name;     /* the one asked for, or where its aliases lead */
    const char *cut;      /* the zone below, for the last two kinds */
    bool is_endless;      /* the aliases loop, or are more than a resolver follows */
    bool contradicted;    /* by the RCODE */
    struct {
        LIST_OF(const struct entry *);
    } answers; /* the zone's aliases in their order, then its data */
};

/* `name` is within `zone`, and is not its apex where `type` is DS: that is the parent's. */
struct claim claim_read(struct arena *arena, const struct message *message, const char *zone,
                        const char *name, uint16_t type);
/* Whether an entry of the answer or authority section is data that `zone` must sign. Delegation NS
 * records, a child's records and a CNAME that is made from a DNAME are not. */
bool claim_needs_signature(const struct claim *claim, const struct entry *entry, const char *zone);
