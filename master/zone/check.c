#include <openssl/evp.h>
#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "common/parallel.h"
#include "master/zone/checker.h"

enum { NODES_PER_STEP = 256 };

static bool is_signed(const struct checker *checker)
{
    const struct zone *zone = checker->zone;
    const struct zone_records all = {zone, zone->order, zone->record_count};
    for (size_t i = 0; i < all.count; i++) {
        const uint16_t type = zone_rr_at(all, i)->type;
        if (type == LDNS_RR_TYPE_RRSIG || type == LDNS_RR_TYPE_NSEC || type == LDNS_RR_TYPE_NSEC3) {
            return true;
        }
    }
    return checker->options->ds_count > 0 ||
           zone_rrset(checker->apex, LDNS_RR_TYPE_DNSKEY).count > 0;
}

static void find_chains(struct checker *checker, struct check_worker *worker)
{
    check_find_nsec3_chains(checker, worker);
    const struct zone *zone = checker->zone;
    /* While a zone changes from one kind to the other it has both, and both must be whole. */
    checker->has_nsec_chain = zone_rrset(checker->apex, LDNS_RR_TYPE_NSEC).count > 0;
    if (checker->has_nsec_chain || zone_rrset(checker->apex, LDNS_RR_TYPE_NSEC3PARAM).count > 0) {
        return;
    }
    for (size_t i = 0; i < zone->node_count && !checker->has_nsec_chain; i++) {
        checker->has_nsec_chain =
            zone_rrset(zone_node_at(zone, i).records, LDNS_RR_TYPE_NSEC).count > 0;
    }
    if (!checker->has_nsec_chain) {
        zone_faults_note(&worker->result.faults, ZONE_NO_CHAIN, zone->apex.bytes, 0);
    }
}

static void make_digests(struct checker *checker, struct check_worker *worker)
{
    if (!checker->is_digested) {
        checker->is_digested = true;
        zone_sha256(checker->zone, checker->sha256);
        check_zonemd(worker);
    }
}

static void check_nodes(void *context, size_t number, size_t first, size_t end)
{
    struct checker *checker = context;
    struct check_worker *worker = &checker->workers[number];
    /* A digest cannot be shared out, so one worker makes it while the others go on. That is not the
     * first, which shows the progress. */
    if (number == 1) {
        make_digests(checker, worker);
    }
    for (size_t i = first; i < end; i++) {
        zone_prefetch(checker->zone, i);
        const struct zone_node node = zone_node_at(checker->zone, i);
        check_structure(worker, &node);
        if (checker->keys != NULL && node.kind != NODE_OUTSIDE) {
            check_signatures(worker, &node);
            check_nsec(worker, &node, i);
            check_nsec3(worker, &node, i);
        }
    }
}

static void show_progress(void *context, size_t taken)
{
    const struct checker *checker = context;
    checker->options->show_progress(
        &(struct zone_progress){ZONE_CHECKING, checker->zone->record_count,
                                (double)taken / (double)checker->zone->node_count});
}

static void add_summary(struct zone_summary *sum, const struct zone_summary *part)
{
    sum->has_matching_digest |= part->has_matching_digest;
    sum->signatures += part->signatures;
    sum->signatures_remembered += part->signatures_remembered;
    if (sum->first_expiration_ms == 0 ||
        (part->first_expiration_ms != 0 && part->first_expiration_ms < sum->first_expiration_ms)) {
        sum->first_expiration_ms = part->first_expiration_ms;
    }
    if (part->largest_signed_ttl > sum->largest_signed_ttl) {
        sum->largest_signed_ttl = part->largest_signed_ttl;
    }
}

static void start_worker(struct check_worker *worker, const struct checker *checker)
{
    worker->checker = checker;
    worker->hashing = alloc_check(EVP_MD_CTX_new());
    worker->sha1 = alloc_check(EVP_MD_fetch(NULL, "SHA1", NULL));
}

static void free_worker(struct check_worker *worker)
{
    key_ring_free(&worker->key_ring);
    buffer_free(&worker->digests);
    EVP_MD_CTX_free(worker->hashing);
    EVP_MD_free(worker->sha1);
}

void zone_check(const struct zone *zone, const struct zone_check_options *options,
                struct zone_check *result)
{
    const size_t worker_count = parallel_cores();
    struct checker checker = {.zone = zone,
                              .options = options,
                              .apex = zone_find(zone, zone->apex.bytes),
                              .workers = alloc_array(worker_count, sizeof(*checker.workers))};
    for (size_t i = 0; i < worker_count; i++) {
        start_worker(&checker.workers[i], &checker);
    }
    struct check_worker *first = &checker.workers[0];
    check_structure_of_apex(first);
    first->result.summary.is_signed = is_signed(&checker);
    if (first->result.summary.is_signed) {
        check_find_keys(&checker, first);
    }
    if (checker.keys != NULL) {
        check_keys(first);
        find_chains(&checker, first);
    }
    parallel_run(&(struct parallel_loop){.count = zone->node_count,
                                         .step = NODES_PER_STEP,
                                         .work = check_nodes,
                                         .show_progress =
                                             options->show_progress != NULL ? show_progress : NULL,
                                         .context = &checker,
                                         .workers = worker_count});
    make_digests(&checker, first);
    check_finish_nsec3_chains(&checker, first);
    check_remember_signatures(&checker, worker_count);

    *result = first->result;
    memcpy(result->summary.sha256, checker.sha256, sizeof(checker.sha256));
    for (size_t i = 0; i < worker_count; i++) {
        if (i > 0) {
            add_summary(&result->summary, &checker.workers[i].result.summary);
            zone_faults_merge(&result->faults, &checker.workers[i].result.faults);
        }
        free_worker(&checker.workers[i]);
    }
    free(checker.workers);
    message_pool_free(&checker.pool);
}
