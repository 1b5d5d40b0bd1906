/* Parsed DNS responses. A pool keeps one copy of each distinct response, RRset and record, so
 * equal ones are parsed once and compare equal as pointers. Everything dies with the pool. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/arena.h"
#include "common/map.h"
#include "common/wire.h"
#include "master/dns/key_ring.h"
#include "master/dns/record.h"

/* One or more records, in canonical order and without repeats. */
struct rrset {
    const char *owner;
    uint16_t type;
    uint16_t class;
    const struct record *const *items;
    size_t count;
    struct message_pool *pool; /* that holds it */
};

/* What a section holds for one owner and type. */
struct entry {
    const char *owner;
    uint16_t type;
    uint32_t ttl;                   /* the least of its records' */
    const struct rrset *rrset;      /* NULL where RRSIGs came without their records */
    const struct rrset *signatures; /* the RRSIGs that cover it, or NULL */
};

/* Sorted by owner and type. The OPT record is not in it. */
struct section {
    const struct entry *items;
    size_t count;
};

struct message {
    uint16_t flags;   /* enum wire_flag */
    uint16_t rcode;   /* with the extended bits */
    const char *nsid; /* printable; hex where it is not text; NULL where absent */
    struct section sections[SECTION_COUNT];
};

/* A zeroed pool is empty and ready. */
struct message_pool {
    struct arena arena;
    struct map names;
    struct map nsids;
    struct map records;
    struct map rrsets;
    struct map sections[SECTION_COUNT];
    struct map verified; /* these two are kept by signature.c */
    struct key_ring key_ring;
};

/* NULL where the bytes are no well-formed message. */
const struct message *message_parse(struct message_pool *pool, const uint8_t *wire, size_t size);
/* The same in two steps, for a message that is cut at edns_last_opt_offset: the bytes before its
 * OPT record, and then a copy of that result with the record. */
const struct message *message_parse_body(struct message_pool *pool, const uint8_t *wire,
                                         size_t size);
const struct message *message_add_opt(struct message_pool *pool, const struct message *body,
                                      const uint8_t *opt, size_t size);
/* The RRset of one or more records of the pool with one owner and type. Sorts `records`. */
const struct rrset *message_pool_rrset(struct message_pool *pool, const struct record **records,
                                       size_t count);
/* The pool's copy of a record, with its `target` and `key_tag` filled in. */
const struct record *message_pool_record(struct message_pool *pool, const struct record *record);
/* A SOA RRset with its serials set to zero. */
const struct rrset *message_pool_without_serial(struct message_pool *pool, const struct rrset *soa);
void message_pool_free(struct message_pool *pool);

/* Whether it has records of that type and of class IN. */
bool entry_holds(const struct entry *entry, uint16_t type);
/* The entry that holds that owner and type, or NULL. */
const struct entry *message_find(const struct message *message, enum wire_section section,
                                 const char *owner, uint16_t type);
/* NOERROR, with AA. */
bool message_is_authoritative(const struct message *message);
/* The NS entry by which a server of `zone` sends a question about `name` to a zone below; NULL
 * where the message is no such referral. */
const struct entry *message_referral(const struct message *message, const char *zone,
                                     const char *name);
/* The records of the answer section for that owner and type, or NULL. */
const struct rrset *message_answer(const struct message *message, const char *owner, uint16_t type);

/* By RDATA alone. `rrset` may be NULL. */
bool rrset_has(const struct rrset *rrset, const struct record *record);
