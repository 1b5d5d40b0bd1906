/* The NSEC3 chains (RFC 5155, 7.1). */
#include <arpa/inet.h>
#include <openssl/evp.h>
#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "master/dns/nsec_match.h"
#include "master/zone/checker.h"

enum {
    HASH_SIZE = 20,
    LABEL_SIZE = 32,
    MAX_ITERATIONS = 2500, /* RFC 5155, 10.3 */
};

/* A hash in base32hex, as the first label of an owner has it. That keeps the order of hashes. */
struct hash_label {
    char text[LABEL_SIZE + 2];
};

static struct hash_label label_of(const uint8_t hash[HASH_SIZE])
{
    struct hash_label label = {0};
    ldns_b32_ntop_extended_hex(hash, HASH_SIZE, label.text, sizeof(label.text));
    return label;
}

static struct hash_label hash_name(struct check_worker *worker, const struct nsec3 *parameters,
                                   const uint8_t *name)
{
    uint8_t hash[EVP_MAX_MD_SIZE];
    for (size_t round = 0; round <= parameters->iterations; round++) {
        if (EVP_DigestInit_ex2(worker->hashing, worker->sha1, NULL) != 1 ||
            EVP_DigestUpdate(worker->hashing, round == 0 ? name : hash,
                             round == 0 ? domain_size(name) : HASH_SIZE) != 1 ||
            EVP_DigestUpdate(worker->hashing, parameters->salt, parameters->salt_size) != 1 ||
            EVP_DigestFinal_ex(worker->hashing, hash, NULL) != 1) {
            alloc_failed();
        }
    }
    return label_of(hash);
}

static struct nsec3 fields_of(const struct zone_rr *rr)
{
    const struct record record = zone_record_of(rr, NULL);
    return record_nsec3(&record);
}

static const uint8_t *owner_of(const struct nsec3_chain *chain, size_t link)
{
    return zone_owner(chain->links.zone, zone_rr_at(chain->links, link));
}

static uint32_t prefix_of(const void *label)
{
    uint32_t prefix = 0;
    memcpy(&prefix, label, sizeof(prefix));
    return ntohl(prefix);
}

static int compare_link(const struct nsec3_chain *chain, size_t link, const struct hash_label *hash)
{
    const uint32_t prefix = prefix_of(hash->text);
    if (chain->prefixes[link] != prefix) {
        return chain->prefixes[link] < prefix ? -1 : 1;
    }
    return memcmp(owner_of(chain, link) + 1, hash->text, LABEL_SIZE);
}

static struct nsec3_chain *chain_of(struct checker *checker, const struct zone_rr *rr)
{
    const struct record record = zone_record_of(rr, NULL);
    for (size_t i = 0; i < checker->chain_count; i++) {
        if (nsec3_same_chain(&checker->chains[i].parameters, &record)) {
            return &checker->chains[i];
        }
    }
    return NULL;
}

static void read_parameters(struct checker *checker, struct zone_faults *faults)
{
    const struct zone_records found = zone_rrset(checker->apex, LDNS_RR_TYPE_NSEC3PARAM);
    bool unusable = false;
    for (size_t i = 0; i < found.count; i++) {
        const struct nsec3 fields = fields_of(zone_rr_at(found, i));
        /* Servers ignore one that has flags (RFC 5155, 4.1.2). */
        if (fields.flags != 0) {
            continue;
        }
        if (fields.algorithm != NSEC3_SHA1 || fields.iterations > MAX_ITERATIONS ||
            checker->chain_count == MAX_NSEC3_CHAINS) {
            unusable = true;
        } else {
            checker->chains[checker->chain_count++].parameters =
                zone_record_of(zone_rr_at(found, i), NULL);
        }
    }
    if (unusable || (found.count > 0 && checker->chain_count == 0 &&
                     zone_rrset(checker->apex, LDNS_RR_TYPE_NSEC).count == 0)) {
        zone_faults_note(faults, ZONE_NSEC3PARAM_UNUSABLE, checker->zone->apex.bytes,
                         LDNS_RR_TYPE_NSEC3PARAM);
    }
}

/* A validator ignores any other (RFC 5155, 8.2). */
static bool is_well_formed(const struct zone *zone, const struct zone_rr *rr)
{
    const uint8_t *owner = zone_owner(zone, rr);
    const struct nsec3 fields = fields_of(rr);
    return owner[0] == LABEL_SIZE && domain_equal(domain_parent(owner), zone->apex.bytes) &&
           fields.next_size == HASH_SIZE && (fields.flags & ~NSEC3_OPT_OUT) == 0;
}

void check_find_nsec3_chains(struct checker *checker, struct check_worker *worker)
{
    const struct zone *zone = checker->zone;
    const struct zone_records all = {zone, zone->order, zone->record_count};
    struct zone_check *result = &worker->result;
    read_parameters(checker, &result->faults);
    result->summary.has_nsec3 = checker->chain_count > 0;
    /* Otherwise it is the parameters that are missing, and that is said once. */
    const bool has_chain =
        checker->chain_count > 0 || zone_rrset(checker->apex, LDNS_RR_TYPE_NSEC).count > 0;
    for (size_t i = 0; i < all.count && has_chain; i++) {
        const struct zone_rr *rr = zone_rr_at(all, i);
        if (rr->type != LDNS_RR_TYPE_NSEC3) {
            continue;
        }
        struct nsec3_chain *chain = chain_of(checker, rr);
        if (chain == NULL || !is_well_formed(zone, rr) ||
            (chain->links.count > 0 &&
             owner_of(chain, chain->links.count - 1) == zone_owner(zone, rr))) {
            zone_faults_note(&result->faults,
                             chain == NULL ? ZONE_CHAIN_UNUSED : ZONE_CHAIN_HAS_EXTRA,
                             zone_owner(zone, rr), rr->type);
            continue;
        }
        buffer_add(&chain->references, &all.references[i], sizeof(*all.references));
        chain->links = (struct zone_records){zone, (const void *)chain->references.data,
                                             chain->links.count + 1};
        result->summary.has_opt_out |= (fields_of(rr).flags & NSEC3_OPT_OUT) != 0;
    }
    for (size_t i = 0; i < checker->chain_count; i++) {
        struct nsec3_chain *chain = &checker->chains[i];
        chain->matched = alloc_array(chain->links.count + 1, sizeof(*chain->matched));
        chain->prefixes = alloc_array(chain->links.count + 1, sizeof(*chain->prefixes));
        for (size_t link = 0; link < chain->links.count; link++) {
            chain->prefixes[link] = prefix_of(owner_of(chain, link) + 1);
        }
    }
}

/* Whether a link has the name's hash. If none has, `*link` is the one that covers it. */
static bool find_link(struct check_worker *worker, const struct nsec3_chain *chain,
                      const uint8_t *name, size_t *link)
{
    const struct nsec3 parameters = record_nsec3(&chain->parameters);
    const struct hash_label hash = hash_name(worker, &parameters, name);
    size_t low = 0;
    for (size_t high = chain->links.count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (compare_link(chain, middle, &hash) <= 0) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    *link = (low > 0 ? low : chain->links.count) - 1;
    return low > 0 && compare_link(chain, *link, &hash) == 0;
}

/* Whether only unsigned delegations are at or below `name`. They start at node `index`. */
static bool may_be_left_out(const struct zone *zone, const uint8_t *name, size_t index)
{
    for (; index < zone->node_count; index++) {
        const struct zone_node node = zone_node_at(zone, index);
        if (!domain_is_within(node.name, name)) {
            break;
        }
        if (check_needs_link(node.kind) &&
            (node.kind != NODE_DELEGATION || zone_rrset(node.records, LDNS_RR_TYPE_DS).count > 0)) {
            return false;
        }
    }
    return true;
}

/* A proof shows the closest name that has a link, and the cover of the name one label longer. So
 * only that cover needs the opt-out flag (RFC 5155, 7.2.7). */
static bool is_opted_out(struct check_worker *worker, const struct nsec3_chain *chain,
                         const uint8_t *name, size_t index, size_t cover)
{
    size_t link = 0;
    return chain->links.count > 0 && may_be_left_out(worker->checker->zone, name, index) &&
           ((fields_of(zone_rr_at(chain->links, cover)).flags & NSEC3_OPT_OUT) != 0 ||
            !find_link(worker, chain, domain_parent(name), &link));
}

/* `node` is NULL for an empty non-terminal. */
static void check_name(struct check_worker *worker, const uint8_t *name,
                       const struct zone_node *node, size_t index)
{
    const struct checker *checker = worker->checker;
    struct zone_faults *faults = &worker->result.faults;
    for (size_t i = 0; i < checker->chain_count; i++) {
        const struct nsec3_chain *chain = &checker->chains[i];
        size_t link = 0;
        if (find_link(worker, chain, name, &link)) {
            atomic_store_explicit(&chain->matched[link], true, memory_order_relaxed);
            if (!check_bitmap(worker, node, fields_of(zone_rr_at(chain->links, link)).types)) {
                zone_faults_note(faults, ZONE_CHAIN_WRONG_TYPES, name, LDNS_RR_TYPE_NSEC3);
            }
        } else if (!is_opted_out(worker, chain, name, index, link)) {
            zone_faults_note(faults, ZONE_CHAIN_LACKS_NAME, name, LDNS_RR_TYPE_NSEC3);
        }
    }
}

void check_nsec3(struct check_worker *worker, const struct zone_node *node, size_t index)
{
    const struct zone *zone = worker->checker->zone;
    if (worker->checker->chain_count == 0 || !check_needs_link(node->kind)) {
        return;
    }
    check_name(worker, node->name, node, index);
    if (node->kind == NODE_APEX) {
        return;
    }
    /* The first name below an empty non-terminal answers for it. The apex, which has the
     * NSEC3PARAM, ends both loops. */
    size_t before = index - 1;
    while (!check_needs_link(zone->node_kinds[before])) {
        before--;
    }
    const uint8_t *previous = zone_node_at(zone, before).name;
    for (const uint8_t *name = domain_parent(node->name); !domain_is_within(previous, name);
         name = domain_parent(name)) {
        check_name(worker, name, NULL, index);
    }
}

void check_finish_nsec3_chains(struct checker *checker, struct check_worker *worker)
{
    struct zone_faults *faults = &worker->result.faults;
    for (size_t i = 0; i < checker->chain_count; i++) {
        struct nsec3_chain *chain = &checker->chains[i];
        for (size_t link = 0; link < chain->links.count; link++) {
            const struct hash_label next = label_of(fields_of(zone_rr_at(chain->links, link)).next);
            if (!chain->matched[link]) {
                zone_faults_note(faults, ZONE_CHAIN_HAS_EXTRA, owner_of(chain, link),
                                 LDNS_RR_TYPE_NSEC3);
            } else if (compare_link(chain, (link + 1) % chain->links.count, &next) != 0) {
                zone_faults_note(faults, ZONE_CHAIN_BROKEN, owner_of(chain, link),
                                 LDNS_RR_TYPE_NSEC3);
            }
        }
        buffer_free(&chain->references);
        free(chain->matched);
        free(chain->prefixes);
    }
}
