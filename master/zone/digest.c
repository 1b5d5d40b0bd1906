#include "master/zone/digest.h"

#include <openssl/evp.h>
#include <string.h>

#include "common/alloc.h"
#include "master/zone/checker.h"

enum { SCHEME_SIMPLE = 1, ZONEMD_SHA384 = 1, ZONEMD_SHA512 = 2, PIECE_SIZE = 1 << 16 };

/* RFC 8976, 3.3.1.1. */
static bool is_in_zonemd(const struct zone_node *node, const struct zone_rr *rr)
{
    const struct record record = zone_record_of(rr, NULL);
    if (node->kind != NODE_APEX) {
        return node->kind != NODE_OUTSIDE;
    }
    return (rr->type == LDNS_RR_TYPE_RRSIG ? record_rrsig(&record).covered : rr->type) !=
           LDNS_RR_TYPE_ZONEMD;
}

static size_t digest_records(const struct zone *zone, const EVP_MD *kind, bool for_zonemd,
                             uint8_t *digest)
{
    EVP_MD_CTX *context = alloc_check(EVP_MD_CTX_new());
    struct buffer piece = {0};
    bool ok = EVP_DigestInit_ex2(context, kind, NULL) == 1;
    for (size_t index = 0; index < zone->node_count; index++) {
        zone_prefetch(zone, index);
        const struct zone_node node = zone_node_at(zone, index);
        for (size_t i = 0; i < node.records.count; i++) {
            const struct zone_rr *rr = zone_rr_at(node.records, i);
            if (for_zonemd && !is_in_zonemd(&node, rr)) {
                continue;
            }
            buffer_add(&piece, node.name, domain_size(node.name));
            buffer_add_u16(&piece, rr->type);
            buffer_add_u16(&piece, LDNS_RR_CLASS_IN);
            buffer_add_u32(&piece, rr->ttl);
            buffer_add_u16(&piece, rr->size);
            buffer_add(&piece, rr->rdata, rr->size);
            if (piece.size >= PIECE_SIZE) {
                ok = ok && EVP_DigestUpdate(context, piece.data, piece.size) == 1;
                piece.size = 0;
            }
        }
    }
    unsigned size = 0;
    if (!ok || EVP_DigestUpdate(context, piece.data, piece.size) != 1 ||
        EVP_DigestFinal_ex(context, digest, &size) != 1) {
        alloc_failed();
    }
    buffer_free(&piece);
    EVP_MD_CTX_free(context);
    return size;
}

void zone_sha256(const struct zone *zone, uint8_t digest[ZONE_SHA256_SIZE])
{
    digest_records(zone, EVP_sha256(), false, digest);
}

/* RFC 8976, 4. */
void check_zonemd(struct check_worker *worker)
{
    const struct zone *zone = worker->checker->zone;
    const struct zone_records found = zone_rrset(worker->checker->apex, LDNS_RR_TYPE_ZONEMD);
    struct zone_faults *faults = &worker->result.faults;
    struct soa soa;
    if (found.count == 0 || !zone_soa(zone, &soa)) {
        return;
    }
    bool seen[ZONEMD_SHA512 + 1] = {false};
    for (size_t i = 0; i < found.count; i++) {
        struct cursor rdata = cursor_over(zone_rr_at(found, i)->rdata, zone_rr_at(found, i)->size);
        const uint32_t serial = cursor_u32(&rdata);
        const uint8_t scheme = cursor_u8(&rdata);
        const uint8_t hash = cursor_u8(&rdata);
        if (scheme != SCHEME_SIMPLE || (hash != ZONEMD_SHA384 && hash != ZONEMD_SHA512)) {
            continue;
        }
        uint8_t digest[EVP_MAX_MD_SIZE];
        const EVP_MD *kind = hash == ZONEMD_SHA384 ? EVP_sha384() : EVP_sha512();
        if (serial != soa.serial) {
            zone_faults_note(faults, ZONE_DIGEST_SERIAL, zone->apex.bytes, LDNS_RR_TYPE_ZONEMD);
        } else if (seen[hash] || digest_records(zone, kind, true, digest) != cursor_left(&rdata) ||
                   memcmp(digest, rdata.data + rdata.at, cursor_left(&rdata)) != 0) {
            zone_faults_note(faults, ZONE_DIGEST_MISMATCH, zone->apex.bytes, LDNS_RR_TYPE_ZONEMD);
        } else {
            worker->result.summary.has_matching_digest = true;
        }
        seen[hash] = true;
    }
    if (!seen[ZONEMD_SHA384] && !seen[ZONEMD_SHA512]) {
        zone_faults_note(faults, ZONE_DIGEST_UNCHECKED, zone->apex.bytes, LDNS_RR_TYPE_ZONEMD);
    }
}
