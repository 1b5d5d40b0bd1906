/* Each authoritative RRset needs a valid signature of each of the zone's algorithms (RFC 4035,
 * 2.2). Whether one is valid is for dns/signature.c to say. */
#include <stdlib.h>
#include <string.h>

#include "master/zone/checker.h"

struct signed_rrset {
    struct check_worker *worker;
    struct zone_records records;
};

static int compare_digests(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct signature_digest));
}

static bool key_made(const struct record *key, const struct record *rrsig, void *context)
{
    const struct signed_rrset *rrset = context;
    struct check_worker *worker = rrset->worker;
    key_ring_start(&worker->key_ring, rrsig);
    for (size_t i = 0; i < rrset->records.count; i++) {
        const struct zone_rr *rr = zone_rr_at(rrset->records, i);
        key_ring_add(&worker->key_ring, rr->rdata, rr->size);
    }
    const struct signature_memory *memory = worker->checker->options->memory;
    if (memory == NULL) {
        return key_ring_verify(&worker->key_ring, key);
    }
    const struct signature_digest digest = key_ring_digest(&worker->key_ring, key);
    const bool remembered = memory->count > 0 && bsearch(&digest, memory->items, memory->count,
                                                         sizeof(digest), compare_digests) != NULL;
    if (!remembered && !key_ring_verify(&worker->key_ring, key)) {
        return false;
    }
    worker->result.summary.signatures_remembered += remembered;
    buffer_add(&worker->digests, &digest, sizeof(digest));
    return true;
}

void check_remember_signatures(const struct checker *checker, size_t worker_count)
{
    struct signature_memory *memory = checker->options->memory;
    if (memory == NULL) {
        return;
    }
    free(memory->items);
    struct buffer all = {0};
    for (size_t i = 0; i < worker_count; i++) {
        buffer_add(&all, checker->workers[i].digests.data, checker->workers[i].digests.size);
    }
    memory->items = (struct signature_digest *)all.data;
    memory->count = all.size / sizeof(*memory->items);
    if (memory->count > 0) {
        qsort(memory->items, memory->count, sizeof(*memory->items), compare_digests);
    }
}

struct signature check_one_signature(struct check_worker *worker, const char *owner,
                                     const struct zone_rr *rrsig, struct zone_records rrset,
                                     size_t *checks_left)
{
    struct record record = zone_record_of(rrsig, owner);
    struct name_text signer;
    record_read_target(&record, &signer);
    record.target = signer.text;
    struct signature signature =
        signature_check_one(&record, worker->checker->keys, key_made,
                            &(struct signed_rrset){worker, rrset}, checks_left);
    signature.signer = NULL;
    /* In an answer this would pass as made from a wildcard, but for the proof that the name does
     * not exist. Here it does exist. */
    if (signature.timeless == SIGNATURE_VALID &&
        signature_wildcard_encloser(&signature.rrsig, owner) != NULL) {
        signature.timeless = SIGNATURE_WRONG_LABELS;
    }
    return signature;
}

static enum zone_fault_kind fault_of(enum signature_status status)
{
    switch (status) {
    case SIGNATURE_NO_KEY:
        return ZONE_SIGNATURE_NO_KEY;
    case SIGNATURE_UNSUPPORTED:
        return ZONE_SIGNATURE_UNCHECKED;
    case SIGNATURE_EXPIRED:
        return ZONE_SIGNATURE_EXPIRED;
    case SIGNATURE_NOT_YET_VALID:
        return ZONE_SIGNATURE_NOT_YET_VALID;
    default:
        return ZONE_SIGNATURE_BOGUS;
    }
}

/* Of several signatures of one algorithm, the one that comes nearest to valid tells the most. */
static int merit(enum signature_status status)
{
    static const int merits[ZONE_FAULT_KINDS] = {[ZONE_SIGNATURE_BOGUS] = 1,
                                                 [ZONE_SIGNATURE_EXPIRED] = 2,
                                                 [ZONE_SIGNATURE_NOT_YET_VALID] = 2,
                                                 [ZONE_SIGNATURE_UNCHECKED] = 3};
    return status == SIGNATURE_VALID ? 4 : merits[fault_of(status)];
}

/* An RRset counts once for each kind of fault. */
struct rrset_check {
    struct check_worker *worker;
    const struct zone_node *node;
    const char *owner;
    struct zone_records records;
    size_t checks_left;
    bool noted[ZONE_FAULT_KINDS];
};

static void note(struct rrset_check *check, enum zone_fault_kind kind,
                 const struct zone_example *example)
{
    if (!check->noted[kind]) {
        check->noted[kind] = true;
        zone_faults_add(&check->worker->result.faults, kind, *example);
    }
}

static struct zone_example judge_signature(struct rrset_check *check, const struct zone_rr *rr)
{
    const struct zone_check_options *options = check->worker->checker->options;
    struct zone_summary *summary = &check->worker->result.summary;
    const struct signature signature =
        check_one_signature(check->worker, check->owner, rr, check->records, &check->checks_left);
    const struct rrsig *rrsig = &signature.rrsig;
    const enum signature_status status = signature_status_at(&signature, options->at_ms);
    const uint32_t time = status == SIGNATURE_NOT_YET_VALID ? rrsig->inception : rrsig->expiration;
    const struct zone_example example = {
        .name = check->node->name,
        .type = rrsig->covered,
        .key_tag = rrsig->key_tag,
        .algorithm = rrsig->algorithm,
        .status = status,
        .time_ms = (options->at_ms / 1000 + signature_seconds_until(time, options->at_ms)) * 1000};
    if (status != SIGNATURE_VALID) {
        return example;
    }
    if (summary->first_expiration_ms == 0 || example.time_ms < summary->first_expiration_ms) {
        summary->first_expiration_ms = example.time_ms;
    }
    if (signature_expires_soon(rrsig, options->at_ms, options->expiry_warning_ms)) {
        note(check, ZONE_SIGNATURE_EXPIRES_SOON, &example);
    }
    if (signature_counts_asterisk(rrsig, check->owner)) {
        note(check, ZONE_SIGNATURE_ASTERISK, &example);
    }
    const uint32_t ttl = zone_rr_at(check->records, 0)->ttl;
    if (rrsig->original_ttl != ttl || rr->ttl != ttl) {
        note(check, ZONE_SIGNATURE_TTL, &example);
    }
    return example;
}

/* A rollover has signatures without a key, and a revoked key signs the key set (RFC 5011, 2.1). */
static bool is_harmless_spare(const struct zone_example *signature)
{
    return signature->status == SIGNATURE_VALID || signature->status == SIGNATURE_NO_KEY ||
           (signature->status == SIGNATURE_REVOKED_KEY && signature->type == LDNS_RR_TYPE_DNSKEY);
}

static void check_algorithm(struct rrset_check *check, struct zone_records rrsigs,
                            uint8_t algorithm)
{
    enum { ALGORITHM_AT = 2 };
    bool *is_valid = check->worker->checker->options->is_valid;
    struct zone_example best = {0};
    struct zone_example spare = {0};
    for (size_t i = 0; i < rrsigs.count; i++) {
        if (zone_rr_at(rrsigs, i)->rdata[ALGORITHM_AT] != algorithm) {
            continue;
        }
        const struct zone_example signature = judge_signature(check, zone_rr_at(rrsigs, i));
        if (is_valid != NULL && signature.status == SIGNATURE_VALID) {
            is_valid[&rrsigs.references[i] - rrsigs.zone->order] = true;
        }
        best = best.name == NULL || merit(signature.status) > merit(best.status) ? signature : best;
        spare = is_harmless_spare(&signature) ? spare : signature;
    }
    if (best.name == NULL) {
        note(check, ZONE_SIGNATURE_MISSING,
             &(struct zone_example){.name = check->node->name,
                                    .type = zone_rr_at(check->records, 0)->type,
                                    .algorithm = algorithm});
    } else if (best.status != SIGNATURE_VALID) {
        note(check, fault_of(best.status), &best);
    } else if (spare.name != NULL) {
        note(check, ZONE_SIGNATURE_SPARE_INVALID, &spare);
    }
}

static void check_rrset(struct rrset_check *check)
{
    const struct checker *checker = check->worker->checker;
    struct zone_summary *summary = &check->worker->result.summary;
    const struct zone_rr *first = zone_rr_at(check->records, 0);
    const struct zone_records rrsigs = zone_signatures(check->node->records, first->type);
    summary->signatures += rrsigs.count;
    if (first->ttl > summary->largest_signed_ttl) {
        summary->largest_signed_ttl = first->ttl;
    }
    for (size_t i = 0; i < checker->algorithm_count; i++) {
        check_algorithm(check, rrsigs, checker->algorithms[i]);
    }
}

static void check_needless(struct check_worker *worker, const struct zone_node *node)
{
    const struct zone_records rrsigs = zone_rrset(node->records, LDNS_RR_TYPE_RRSIG);
    for (size_t i = 0; i < rrsigs.count;) {
        const struct record record = zone_record_of(zone_rr_at(rrsigs, i), NULL);
        const uint16_t covered = record_rrsig(&record).covered;
        if (!zone_is_authoritative(node->kind, covered) ||
            zone_rrset(node->records, covered).count == 0) {
            zone_faults_note(&worker->result.faults, ZONE_SIGNATURE_NEEDLESS, node->name, covered);
        }
        i += zone_signatures(rrsigs, covered).count;
    }
}

void check_signatures(struct check_worker *worker, const struct zone_node *node)
{
    struct name_text owner;
    domain_to_text(node->name, &owner);
    for (struct zone_records rest = node->records, rrset; zone_next_rrset(&rest, &rrset);) {
        if (zone_is_authoritative(node->kind, zone_rr_at(rrset, 0)->type)) {
            check_rrset(&(struct rrset_check){.worker = worker,
                                              .node = node,
                                              .owner = owner.text,
                                              .records = rrset,
                                              .checks_left = SIGNATURE_MAX_CHECKS});
        }
    }
    check_needless(worker, node);
}
