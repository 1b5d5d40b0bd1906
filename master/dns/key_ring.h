/* The arithmetic of an RRSIG, by OpenSSL. Preparing a key costs as much as using it, so a ring
 * keeps the keys that it used last. Each thread needs a ring of its own. */
#pragma once

#include <openssl/types.h>

#include "common/buffer.h"
#include "master/dns/record.h"

enum { KEY_RING_SIZE = 32 };

struct prepared_key {
    const struct record *record;
    EVP_PKEY *key;         /* NULL where the record holds no key of its algorithm */
    EVP_MD *digest;        /* NULL for EdDSA, which takes the data whole */
    EVP_PKEY_CTX *context; /* likewise */
};

/* A zeroed ring is empty and ready. It knows a key by its address, so keys must outlive it. */
struct key_ring {
    struct prepared_key keys[KEY_RING_SIZE];
    size_t prepared;
    EVP_MD_CTX *hashing;
    EVP_MD *sha256;

    /* What the RRSIG at hand signs (RFC 4034, 3.1.8.1). */
    struct buffer data;
    struct wire_name owner;
    const struct record *rrsig;
};

/* Give the RRSIG, then the RDATA of each record that it covers, in canonical order. Then ask
 * whether a key made it. */
void key_ring_start(struct key_ring *ring, const struct record *rrsig);
void key_ring_add(struct key_ring *ring, const uint8_t *rdata, uint16_t size);
bool key_ring_verify(struct key_ring *ring, const struct record *key);

/* Stands for all that key_ring_verify depends on, so that its result can be remembered. */
struct signature_digest {
    uint8_t bytes[16];
};
struct signature_digest key_ring_digest(struct key_ring *ring, const struct record *key);

/* Whether a DNSKEY holds a key of its algorithm, and that algorithm is supported. */
bool key_ring_can_use(struct key_ring *ring, const struct record *key);
void key_ring_free(struct key_ring *ring);
