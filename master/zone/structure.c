/* The rules that hold for any zone, signed or not. */
#include <string.h>

#include "master/zone/checker.h"

#include <ldns/ldns.h>

static bool has(struct zone_records records, uint16_t type)
{
    return zone_rrset(records, type).count > 0;
}

void check_structure_of_apex(struct check_worker *worker)
{
    const struct checker *checker = worker->checker;
    const uint8_t *apex = checker->zone->apex.bytes;
    if (!has(checker->apex, LDNS_RR_TYPE_SOA)) {
        zone_faults_note(&worker->result.faults, ZONE_NO_SOA, apex, LDNS_RR_TYPE_SOA);
    }
    if (!has(checker->apex, LDNS_RR_TYPE_NS)) {
        zone_faults_note(&worker->result.faults, ZONE_NO_NS, apex, LDNS_RR_TYPE_NS);
    }
}

static bool has_address(struct zone_records records)
{
    return has(records, LDNS_RR_TYPE_A) || has(records, LDNS_RR_TYPE_AAAA);
}

/* Whether the server's name is at or below a delegation. */
static bool is_in_a_child(const struct zone *zone, const uint8_t *server)
{
    for (; !domain_equal(server, zone->apex.bytes); server = domain_parent(server)) {
        if (has(zone_find(zone, server), LDNS_RR_TYPE_NS)) {
            return true;
        }
    }
    return false;
}

/* RFC 4592, 3.3.1. */
static bool has_wildcard_address(const struct zone *zone, const uint8_t *server)
{
    const uint8_t *encloser = server;
    while (!zone_has_name(zone, encloser)) {
        encloser = domain_parent(encloser);
    }
    if (encloser == server) {
        return false;
    }
    uint8_t wildcard[WIRE_MAX_NAME] = {1, '*'};
    memcpy(wildcard + 2, encloser, domain_size(encloser));
    return has_address(zone_find(zone, wildcard));
}

static void check_server(struct check_worker *worker, const struct zone_node *node,
                         const uint8_t *server)
{
    const struct zone *zone = worker->checker->zone;
    if (!domain_is_within(server, zone->apex.bytes) || has_address(zone_find(zone, server))) {
        return;
    }
    const bool delegated = is_in_a_child(zone, server);
    if (delegated || !has_wildcard_address(zone, server)) {
        /* A resolver can ask another child for the address, but not this one (RFC 9471, 2). */
        const bool in_sibling = delegated && !domain_is_within(server, node->name);
        zone_faults_add(
            &worker->result.faults, in_sibling ? ZONE_NO_SIBLING_GLUE : ZONE_NO_ADDRESS,
            (struct zone_example){.name = node->name, .type = LDNS_RR_TYPE_NS, .server = server});
    }
}

static void check_ds(struct check_worker *worker, const struct zone_node *node,
                     const struct zone_rr *rr)
{
    static const uint8_t sizes[UINT8_MAX + 1] = {
        [LDNS_SHA1] = 20, [LDNS_SHA256] = 32, [LDNS_SHA384] = 48};
    const struct record record = zone_record_of(rr, NULL);
    const struct ds ds = record_ds(&record);
    if (sizes[ds.digest_type] != 0 && sizes[ds.digest_type] != ds.digest_size) {
        zone_faults_add(
            &worker->result.faults, ZONE_DS_MALFORMED,
            (struct zone_example){.name = node->name, .type = rr->type, .key_tag = ds.key_tag});
    }
}

static bool is_misplaced(const struct zone_node *node, uint16_t type)
{
    switch (type) {
    case LDNS_RR_TYPE_SOA:
        return node->kind != NODE_APEX;
    case LDNS_RR_TYPE_DS:
        return node->kind == NODE_APEX || node->kind == NODE_AUTHORITATIVE;
    case LDNS_RR_TYPE_NS:
        return node->kind == NODE_DELEGATION && domain_is_wildcard(node->name);
    case LDNS_RR_TYPE_DNAME:
        return node->kind == NODE_DELEGATION; /* RFC 6672, 2.3 */
    default:
        return false;
    }
}

/* RFC 4035, 2.5. */
static bool may_be_beside_cname(uint16_t type)
{
    return type == LDNS_RR_TYPE_CNAME || type == LDNS_RR_TYPE_RRSIG || type == LDNS_RR_TYPE_NSEC ||
           type == LDNS_RR_TYPE_KEY;
}

bool check_fits_a_message(struct zone_records rrset)
{
    /* A record has a pointer to its owner, its type, class, TTL and size. */
    enum { RECORD_OVERHEAD = 12 };
    size_t size = WIRE_HEADER_SIZE;
    for (size_t i = 0; i < rrset.count; i++) {
        size += RECORD_OVERHEAD + (size_t)zone_rr_at(rrset, i)->size;
    }
    return size <= WIRE_MAX_MESSAGE;
}

static void check_rrset(struct check_worker *worker, const struct zone_node *node,
                        struct zone_records rrset)
{
    struct zone_faults *faults = &worker->result.faults;
    const uint16_t type = zone_rr_at(rrset, 0)->type;
    bool mixed_ttls = false;
    for (size_t i = 0; i < rrset.count; i++) {
        const struct zone_rr *rr = zone_rr_at(rrset, i);
        mixed_ttls |= rr->ttl != zone_rr_at(rrset, 0)->ttl;
        if (type == LDNS_RR_TYPE_NS && node->kind != NODE_GLUE) {
            check_server(worker, node, rr->rdata);
        } else if (type == LDNS_RR_TYPE_DS) {
            check_ds(worker, node, rr);
        }
    }
    if (mixed_ttls && type != LDNS_RR_TYPE_RRSIG) {
        zone_faults_note(faults, ZONE_MIXED_TTLS, node->name, type);
    }
    if (type != LDNS_RR_TYPE_RRSIG && !check_fits_a_message(rrset)) {
        zone_faults_note(faults, ZONE_RRSET_TOO_LARGE, node->name, type);
    }
    if (rrset.count > 1 &&
        (type == LDNS_RR_TYPE_SOA || type == LDNS_RR_TYPE_CNAME || type == LDNS_RR_TYPE_DNAME)) {
        zone_faults_note(faults, ZONE_NOT_SINGLE, node->name, type);
    }
    if (is_misplaced(node, type)) {
        zone_faults_note(faults, ZONE_MISPLACED, node->name, type);
    }
    if (!may_be_beside_cname(type) && has(node->records, LDNS_RR_TYPE_CNAME)) {
        zone_faults_note(faults, ZONE_CNAME_AND_DATA, node->name, type);
    }
}

void check_structure(struct check_worker *worker, const struct zone_node *node)
{
    if (node->kind == NODE_OUTSIDE || node->kind == NODE_BELOW_DNAME) {
        zone_faults_note(&worker->result.faults,
                         node->kind == NODE_OUTSIDE ? ZONE_OUTSIDE : ZONE_BELOW_DNAME, node->name,
                         0);
        return;
    }
    for (struct zone_records rest = node->records, rrset; zone_next_rrset(&rest, &rrset);) {
        check_rrset(worker, node, rrset);
    }
}
