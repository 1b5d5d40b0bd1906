/* The names and types that a run saw, under each serial: what no denial may contradict. */
#pragma once

#include "master/cases/resolver/answers.h"

struct seen_rrset {
    const char *place; /* its name, or in an index for NSEC3 that name's hash */
    const char *name;
    uint16_t type;
    uint32_t serial;
    bool is_in_chain; /* a delegation, or signed by the zone as this very name's data */
    bool is_signed;
    bool is_wildcard; /* the data of a wildcard, or what may have been made from one */
};

/* Sorted by serial, then by place in the chain's order. */
struct seen_index {
    LIST_OF(struct seen_rrset);
};

struct signer_rrset {
    struct seen_rrset rrset;
    const struct address *address;
};

struct seen_data {
    struct judge *judge;
    struct seen_index by_name;
    /* What each signer of a zone may have or lack at the apex (RFC 8901). It is in no index, since
     * only the address that gave it can contradict it. */
    struct {
        LIST_OF(struct signer_rrset);
    } of_signers;
    struct {
        LIST_OF(struct hashed_index);
    } hashed;
    struct map known;
};

struct hashed_index {
    const struct record *nsec3;
    struct seen_index index;
};

void seen_data_gather(struct seen_data *data, struct judge *judge);
/* The serial under which an answer was given: that of its SOA, or else the one that its address
 * gave the node both before and after it. False where there is neither. */
MUST_USE bool seen_data_serial(struct seen_data *data, const struct observation *seen,
                               uint32_t *serial);
/* The part of an index that has one serial. `nsec3` is any record of the chain, or NULL for the
 * index by name. It is empty for a chain that is too costly to hash for. */
struct seen_index seen_data_under(struct seen_data *data, uint32_t serial,
                                  const struct record *nsec3);
/* The position in such a part of the first RRset that is not before `place`. */
size_t seen_index_seek(const struct seen_index *index, const char *place);
