/* Resource records, and the fields of the types that the cases read. */
#pragma once

/* Before ldns, which otherwise redefines bool. */
#include <stdbool.h>

/* Not ldns.h, which includes all of OpenSSL and makes every file slow to compile. */
#include <ldns/packet.h>
#include <stddef.h>
#include <stdint.h>

#include "common/address.h"
#include "common/buffer.h"
#include "common/wire.h"
#include "master/dns/name.h"

/* Without a TTL. The RDATA is canonical (RFC 4034, 6.2) and has every field of its type. */
struct record {
    const char *owner;
    uint16_t type;
    uint16_t class;
    uint16_t rdata_size;
    const uint8_t *rdata;

    const char *target; /* of an NS, alias, PTR or MX; an NSEC's next name; an RRSIG's signer */
    uint16_t key_tag;   /* of a DNSKEY or CDNSKEY */
};

struct soa {
    struct name_text mname;
    struct name_text rname;
    uint32_t serial;
    uint32_t refresh;
    uint32_t retry;
    uint32_t expire;
    uint32_t minimum;
};

enum { EDNS_DO = 0x8000, EDNS_NSID = 3, EDNS_COOKIE = 10, EDNS_ZONEVERSION = 19 };

/* After the serial: refresh, retry, expire and minimum. */
enum { SOA_TIMERS_SIZE = 16 };

enum { DNSKEY_PROTOCOL = 3 };

enum dnskey_flag {
    DNSKEY_ZONE = 0x0100,
    DNSKEY_REVOKED = 0x0080,
    DNSKEY_SEP = 0x0001,
};

struct dnskey {
    uint16_t flags;
    uint8_t protocol;
    uint8_t algorithm;
};

struct ds {
    uint16_t key_tag;
    uint8_t algorithm;
    uint8_t digest_type;
    const uint8_t *digest;
    size_t digest_size;
};

struct rrsig {
    uint16_t covered;
    uint8_t algorithm;
    uint8_t labels;
    uint32_t original_ttl;
    uint32_t expiration;
    uint32_t inception;
    uint16_t key_tag;
};

enum { NSEC3_SHA1 = 1, NSEC3_OPT_OUT = 0x01 };

/* Of an NSEC3PARAM, the fields up to the salt. */
struct nsec3 {
    uint8_t algorithm;
    uint8_t flags;
    uint16_t iterations;
    uint8_t salt_size;
    const uint8_t *salt;
    uint8_t next_size;
    const uint8_t *next;
    struct cursor types;
};

extern const uint16_t record_address_types[2];

/* Of an A or AAAA. */
MUST_USE bool record_address(const struct record *record, struct address *address);
void record_soa(const struct record *record, struct soa *soa);
struct dnskey record_dnskey(const struct record *record);
struct ds record_ds(const struct record *record);
struct rrsig record_rrsig(const struct record *record);
/* Of an RRSIG. */
size_t record_signature_size(const struct record *record);
struct nsec3 record_nsec3(const struct record *record);
/* Appends the strings of a TXT, with nothing between them. */
void record_join_strings(const struct record *record, struct buffer *out);
/* Whether the type bitmap of an NSEC or NSEC3 has `type`. */
bool record_lists_type(const struct record *record, uint16_t type);
/* The name that `target` describes; false for other types. */
bool record_read_target(const struct record *record, struct name_text *target);

/* Reads the record at the cursor, which is over a whole message, and puts its canonical RDATA in
 * `rdata`. Fails where the RDATA does not fit its type. */
MUST_USE bool record_read(struct cursor *cursor, struct wire_record *wire, struct buffer *rdata);
/* The caller frees it. NULL where ldns cannot take the record safely. */
ldns_rr *record_to_ldns(const struct record *record);
int record_compare_rdata(const struct record *a, const struct record *b);
