/* A delegation: the NS, address and DS records of one zone, as they would go to its parent.
 * Names are in the form of master/dns/name.h. Every list is sorted (names with strcmp) and has no
 * repeats, so two spellings of one delegation give equal values. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/address.h"
#include "common/arena.h"
#include "master/dns/record.h"
#include "master/dns/tsig.h"
#include "master/evidence/given.h"

enum {
    DELEGATION_MAX_ZONES = 2000,
    DELEGATION_MAX_NAMESERVERS = 32,
    DELEGATION_MAX_ADDRESSES = 128,
    DELEGATION_MAX_DS = 32,
};

struct nameserver {
    const char *name;
    struct address_list addresses;
    bool resolved; /* the input gave no address, so the master looked them up: they are no glue */
    /* Why the master found none of them, or perhaps not all. A run keeps it as a look-up. */
    const char *lookup_error;
    bool claims_dot;
    bool claims_doh;
    bool claims_doq;
};

/* What one address of the parent zone said about a delegation that was looked up. */
struct parent_answer {
    const char *parent; /* the zone */
    const char *server;
    struct address address;
    uint16_t type;
    int64_t received_ms;
    const uint8_t *wire; /* NULL where nothing came */
    size_t size;
    const char *error; /* why the answer is missing or unusable, or NULL */
};

enum rollover { ROLLOVER_NONE, ROLLOVER_ZSK, ROLLOVER_KSK, ROLLOVER_ALGORITHM, ROLLOVER_COUNT };

/* What the input leaves to the zone's parent. */
enum from_parent { FROM_PARENT_NOTHING, FROM_PARENT_DS, FROM_PARENT_ALL };

/* Where a watch can transfer the zone from. Never stored. */
struct primaries {
    struct address_list addresses; /* one or more, tried in turn */
    uint16_t port;
    const struct tsig_key *key; /* or NULL */
};

struct ds_list {
    LIST_OF(struct ds);
};

struct delegation {
    const char *zone;
    const char *source; /* "FILE:LINE" or "the command line", for error messages; not stored */
    struct {
        LIST_OF(struct nameserver);
    } nameservers;
    struct ds_list ds;
    struct {
        LIST_OF(struct given);
    } given; /* in the order of the input */
    struct {
        LIST_OF(struct parent_answer);
    } parent_answers; /* none, unless it was looked up */
    /* The zones above it, as judge/ancestors.h reads them. NULL unless its NS records were looked
     * up, which makes it a "delegated test" to Zonemaster. */
    const char *ancestors;
    /* Of a planned change: the name servers that the parent has now, as live_delegation.h reads
     * them. `parent_answers` are then about the live delegation. NULL in any other run. */
    const char *live_servers;
    const struct primaries *primaries; /* or NULL */
    enum rollover expect;              /* what RST's input asks a watch to see */
    enum from_parent from_parent;      /* not stored */
};

/* In the order of the input. */
struct delegation_list {
    LIST_OF(struct delegation);
};
