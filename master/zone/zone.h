/* A whole zone in memory. It never changes once it is built, so threads may share it. Every pointer
 * that it gives lasts as long as the zone. */
#pragma once

#include "master/dns/record.h"
#include "master/zone/domain.h"

/* Names and records are found by 32-bit references, which count in these units. */
enum { ZONE_UNIT = 4 };

/* The RDATA is canonical (RFC 4034, 6.2). Where rdata.h knows the type, it has every field. */
struct zone_rr {
    uint32_t owner;
    uint32_t ttl;
    uint16_t type;
    uint16_t size;
    uint8_t rdata[];
};

struct zone_name {
    uint32_t slot; /* for the builder */
    uint8_t bytes[];
};

enum zone_node_kind {
    NODE_APEX,
    NODE_AUTHORITATIVE,
    NODE_DELEGATION,
    NODE_NO_DATA,     /* has only NSEC, NSEC3 or RRSIG records, like the owner of an NSEC3 */
    NODE_GLUE,        /* below a delegation */
    NODE_BELOW_DNAME, /* which hides it */
    NODE_OUTSIDE,     /* of the zone */
};

struct zone {
    struct name_text name;
    struct wire_name apex;
    size_t record_count; /* without repeats */
    size_t node_count;   /* names with records */
    size_t delegation_count;
    /* The first and last owners as they came, or NULL. The apex does not count, nor do signatures
     * and NSEC or NSEC3 records, which some signers write after all the rest. */
    const uint8_t *first_owner;
    const uint8_t *last_owner;
    const uint8_t *last_ns_owner;

    uint8_t *names;
    uint8_t *data;
    uint32_t *order;       /* of the records: by owner, type and RDATA */
    uint32_t *node_starts; /* in `order`, and its end */
    uint8_t *node_kinds;
};

/* Records of one owner, by type and RDATA. */
struct zone_records {
    const struct zone *zone;
    const uint32_t *references;
    size_t count;
};

struct zone_node {
    const uint8_t *name;
    enum zone_node_kind kind;
    struct zone_records records;
};

static inline const struct zone_rr *zone_rr_at(struct zone_records records, size_t index)
{
    return (const void *)(records.zone->data + (size_t)records.references[index] * ZONE_UNIT);
}

static inline const uint8_t *zone_owner(const struct zone *zone, const struct zone_rr *rr)
{
    return ((const struct zone_name *)(zone->names + (size_t)rr->owner * ZONE_UNIT))->bytes;
}

/* Nodes are numbered in canonical order. */
struct zone_node zone_node_at(const struct zone *zone, size_t index);
/* For a loop over the nodes that is at `index`. Records lie in the order in which they came, so
 * without this a large zone that was not sorted makes each step wait for memory. */
void zone_prefetch(const struct zone *zone, size_t index);
/* The first node that is `name` or comes after it; `node_count` where none does. */
size_t zone_seek(const struct zone *zone, const uint8_t *name);
/* Empty where the name has none. */
struct zone_records zone_find(const struct zone *zone, const uint8_t *name);
/* Whether the name, or one below it, has records. */
bool zone_has_name(const struct zone *zone, const uint8_t *name);

/* Moves the first RRset of `rest` to `rrset`; false at the end. All RRSIGs are one RRset. */
bool zone_next_rrset(struct zone_records *rest, struct zone_records *rrset);
struct zone_records zone_rrset(struct zone_records records, uint16_t type);
/* The RRSIGs that cover a type. */
struct zone_records zone_signatures(struct zone_records records, uint16_t type);
/* Whether the zone must sign that type at such a node (RFC 4035, 2.2). */
bool zone_is_authoritative(enum zone_node_kind kind, uint16_t type);
/* For the functions of dns/record.h. It has no `target` or `key_tag`, and `owner` may be NULL. */
struct record zone_record_of(const struct zone_rr *rr, const char *owner);

/* False where the apex has no SOA record. */
MUST_USE bool zone_soa(const struct zone *zone, struct soa *soa);
/* Takes NULL. */
void zone_free(struct zone *zone);
