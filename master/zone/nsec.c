/* The NSEC chain (RFC 4035, 2.3), and the type bitmaps of both kinds of chain. */
#include <string.h>

#include "master/zone/checker.h"

bool check_needs_link(enum zone_node_kind kind)
{
    return kind == NODE_APEX || kind == NODE_AUTHORITATIVE || kind == NODE_DELEGATION;
}

/* The RRSIG bit follows from what must be signed, so that a missing signature is one fault. */
bool check_bitmap(struct check_worker *worker, const struct zone_node *node, struct cursor bitmap)
{
    struct zone_records rest = node != NULL ? node->records : (struct zone_records){0};
    for (struct zone_records rrset; rest.count > 0 && zone_next_rrset(&rest, &rrset);) {
        const uint16_t type = zone_rr_at(rrset, 0)->type;
        if (type == LDNS_RR_TYPE_NSEC3 ||
            (type == LDNS_RR_TYPE_NSEC && !worker->checker->has_nsec_chain)) {
            continue;
        }
        if (zone_is_authoritative(node->kind, type)) {
            type_set_add(&worker->types, LDNS_RR_TYPE_RRSIG);
            type_set_add(&worker->types, type);
        } else if (type == LDNS_RR_TYPE_NS) {
            type_set_add(&worker->types, type);
        }
    }
    struct rdata *expected = &worker->bitmap;
    expected->size = 0;
    type_set_write(&worker->types, expected);
    return cursor_left(&bitmap) == expected->size &&
           memcmp(bitmap.data + bitmap.at, expected->bytes, expected->size) == 0;
}

static const uint8_t *next_in_chain(const struct zone *zone, size_t index)
{
    while (++index < zone->node_count) {
        if (check_needs_link(zone->node_kinds[index])) {
            return zone_node_at(zone, index).name;
        }
    }
    return zone->apex.bytes;
}

void check_nsec(struct check_worker *worker, const struct zone_node *node, size_t index)
{
    struct zone_faults *faults = &worker->result.faults;
    const struct zone_records nsec = zone_rrset(node->records, LDNS_RR_TYPE_NSEC);
    const size_t wanted = worker->checker->has_nsec_chain && check_needs_link(node->kind);
    if (nsec.count != wanted) {
        zone_faults_note(faults, nsec.count < wanted ? ZONE_CHAIN_LACKS_NAME : ZONE_CHAIN_HAS_EXTRA,
                         node->name, LDNS_RR_TYPE_NSEC);
        return;
    }
    if (nsec.count == 0) {
        return;
    }
    struct cursor rdata = cursor_over(zone_rr_at(nsec, 0)->rdata, zone_rr_at(nsec, 0)->size);
    struct wire_name next;
    wire_read_name(&rdata, &next);
    if (!domain_equal(next.bytes, next_in_chain(worker->checker->zone, index))) {
        zone_faults_note(faults, ZONE_CHAIN_BROKEN, node->name, LDNS_RR_TYPE_NSEC);
    }
    if (!check_bitmap(worker, node, rdata)) {
        zone_faults_note(faults, ZONE_CHAIN_WRONG_TYPES, node->name, LDNS_RR_TYPE_NSEC);
    }
}
