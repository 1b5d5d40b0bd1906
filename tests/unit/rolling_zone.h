/* The responses of a zone whose keys change, really signed, for sets of keys as cache_model.h has
 * them. */
#pragma once

#include "tests/unit/cache_model.h"
#include "tests/unit/dns_text.h"

#define ZONE "example."
#define SEP_KEYS UINT32_C(0xcccccccc)

enum { ZONE_START = 1900000000, ZONE_VALIDITY = 100 * 86400 };

struct zone_version {
    uint32_t published;
    uint32_t key_signers;
    uint32_t data_signers;
    uint32_t corrupt; /* the keys whose signatures do not verify */
    uint32_t key_ttl;
    uint32_t data_ttl;
};

static ldns_key *zone_keys[MODEL_KEYS];

/* Gives the mask of the key with this tag, or 0. */
static inline uint32_t zone_key_with_tag(uint16_t tag)
{
    for (size_t i = 0; i < MODEL_KEYS && zone_keys[i] != NULL; i++) {
        if (ldns_key_keytag(zone_keys[i]) == tag) {
            return UINT32_C(1) << i;
        }
    }
    return 0;
}

static inline int zone_make_keys(void **state)
{
    (void)state;
    for (size_t i = 0; i < MODEL_KEYS;) {
        ldns_key *key = ldns_key_new_frm_algorithm(
            i % 2 == 0 ? LDNS_SIGN_ECDSAP256SHA256 : LDNS_SIGN_ED25519, 256);
        ldns_key_set_pubkey_owner(key, ldns_dname_new_frm_str(ZONE));
        ldns_key_set_flags(key, (SEP_KEYS >> i & 1) != 0 ? 257 : 256);
        ldns_key_set_inception(key, ZONE_START - ZONE_VALIDITY);
        ldns_key_set_expiration(key, ZONE_START + ZONE_VALIDITY);
        ldns_rr *record = ldns_key2rr(key);
        ldns_key_set_keytag(key, ldns_calc_keytag(record));
        ldns_rr_free(record);
        if (zone_key_with_tag(ldns_key_keytag(key)) == 0) {
            zone_keys[i++] = key;
        } else {
            ldns_key_deep_free(key);
        }
    }
    return 0;
}

static inline int zone_free_keys(void **state)
{
    (void)state;
    for (size_t i = 0; i < MODEL_KEYS; i++) {
        ldns_key_deep_free(zone_keys[i]);
    }
    return 0;
}

static inline void zone_sign(ldns_pkt *packet, uint32_t signers, uint32_t corrupt)
{
    ldns_rr_list *rrset = ldns_rr_list_clone(ldns_pkt_answer(packet));
    for (size_t i = 0; i < MODEL_KEYS; i++) {
        if ((signers >> i & 1) == 0) {
            continue;
        }
        ldns_key_list one = {1, &zone_keys[i]};
        ldns_rr_list *signatures = ldns_sign_public(rrset, &one);
        ldns_rr *signature = ldns_rr_list_pop_rr(signatures);
        ldns_rdf_data(ldns_rr_rrsig_sig(signature))[8] ^= corrupt >> i & 1;
        ldns_pkt_push_rr(packet, LDNS_SECTION_ANSWER, signature);
        ldns_rr_list_free(signatures);
    }
    ldns_rr_list_deep_free(rrset);
}

static inline void zone_add_keys(ldns_pkt *packet, uint32_t keys, bool as_ds, uint32_t ttl)
{
    for (size_t i = 0; i < MODEL_KEYS; i++) {
        if ((keys >> i & 1) != 0) {
            ldns_rr *key = ldns_key2rr(zone_keys[i]);
            ldns_rr_set_ttl(key, ttl);
            ldns_pkt_push_rr(packet, LDNS_SECTION_ANSWER,
                             as_ds ? ldns_key_rr2ds(key, LDNS_SHA256) : ldns_rr_clone(key));
            ldns_rr_free(key);
        }
    }
}

/* For a DS, `published` and `key_ttl` are the parent's. The caller frees the bytes. */
static inline uint8_t *zone_response(const struct zone_version *zone, ldns_rr_type type,
                                     uint8_t nsid, size_t *size)
{
    ldns_pkt *packet =
        ldns_pkt_query_new(ldns_dname_new_frm_str(ZONE), type, LDNS_RR_CLASS_IN, LDNS_QR | LDNS_AA);
    const uint8_t option[] = {0, 3, 0, 1, (uint8_t)('a' + nsid)};
    ldns_pkt_set_edns_udp_size(packet, 1232);
    ldns_pkt_set_edns_do(packet, true);
    ldns_pkt_set_edns_data(packet,
                           ldns_rdf_new_frm_data(LDNS_RDF_TYPE_UNKNOWN, sizeof(option), option));
    if (type == LDNS_RR_TYPE_SOA) {
        ldns_rr *soa = NULL;
        assert_int_equal(
            ldns_rr_new_frm_str(&soa, ZONE " SOA a. b. 1 1 1 1 1", zone->data_ttl, NULL, NULL),
            LDNS_STATUS_OK);
        ldns_pkt_push_rr(packet, LDNS_SECTION_ANSWER, soa);
        zone_sign(packet, zone->data_signers, zone->corrupt);
    } else {
        zone_add_keys(packet, zone->published, type == LDNS_RR_TYPE_DS, zone->key_ttl);
        zone_sign(packet, zone->key_signers, zone->corrupt);
    }
    uint8_t *wire = NULL;
    assert_int_equal(ldns_pkt2wire(&wire, packet, size), LDNS_STATUS_OK);
    ldns_pkt_free(packet);
    return wire;
}
