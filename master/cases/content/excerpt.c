#include "master/cases/content/excerpt.h"

#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"

enum { FIRST_META_TYPE = 128, LAST_META_TYPE = 255, COUNTS_OFFSET = 6 };

/* Signatures and proofs are left to the validator, since a server may make its own. */
static bool is_askable(const struct zone_node *node, uint16_t type)
{
    if (node->kind == NODE_DELEGATION) {
        return type == LDNS_RR_TYPE_NS;
    }
    return zone_is_authoritative(node->kind, type) && type != LDNS_RR_TYPE_NSEC &&
           type != LDNS_RR_TYPE_NSEC3 && type != LDNS_RR_TYPE_DS && type != LDNS_RR_TYPE_OPT &&
           type != 0 && (type < FIRST_META_TYPE || type > LAST_META_TYPE);
}

/* Takes the node's next askable type from `rest`; 0 at the end. */
static uint16_t next_type(const struct zone_node *node, struct zone_records *rest)
{
    for (struct zone_records rrset; zone_next_rrset(rest, &rrset);) {
        if (is_askable(node, zone_rr_at(rrset, 0)->type)) {
            return zone_rr_at(rrset, 0)->type;
        }
    }
    return 0;
}

static size_t count_types(struct zone_node node)
{
    size_t count = 0;
    for (struct zone_records rest = node.records; next_type(&node, &rest) != 0;) {
        count++;
    }
    return count;
}

size_t excerpt_count_rrsets(const struct zone *zone)
{
    size_t count = 0;
    for (size_t i = 0; i < zone->node_count; i++) {
        count += count_types(zone_node_at(zone, i));
    }
    return count;
}

/* An RRset that would overfill the message is left out. CONTENT01 reports it. */
static void add_rrset(struct buffer *wire, enum wire_section section, struct zone_records rrset)
{
    const size_t before = wire->size;
    for (size_t i = 0; i < rrset.count; i++) {
        const struct zone_rr *rr = zone_rr_at(rrset, i);
        const uint8_t *owner = zone_owner(rrset.zone, rr);
        buffer_add(wire, owner, domain_size(owner));
        buffer_add_u16(wire, rr->type);
        buffer_add_u16(wire, LDNS_RR_CLASS_IN);
        buffer_add_u32(wire, rr->ttl);
        buffer_add_u16(wire, rr->size);
        buffer_add(wire, rr->rdata, rr->size);
    }
    if (wire->size > WIRE_MAX_MESSAGE) {
        wire->size = before;
        return;
    }
    uint8_t *field = wire->data + COUNTS_OFFSET + 2 * (size_t)(section - SECTION_ANSWER);
    const size_t count = (size_t)(field[0] << 8 | field[1]) + rrset.count;
    field[0] = (uint8_t)(count >> 8);
    field[1] = (uint8_t)count;
}

static void add_referral(struct buffer *wire, const struct zone_node *node)
{
    const struct zone_records servers = zone_rrset(node->records, LDNS_RR_TYPE_NS);
    add_rrset(wire, SECTION_AUTHORITY, servers);
    /* Some servers leave a DS without a signature out of a referral, and others sign it online. So
     * it is kept with the additional records, which are optional. */
    const bool is_signed = zone_signatures(node->records, LDNS_RR_TYPE_DS).count > 0;
    add_rrset(wire, is_signed ? SECTION_AUTHORITY : SECTION_ADDITIONAL,
              zone_rrset(node->records, LDNS_RR_TYPE_DS));
    for (size_t i = 0; i < servers.count; i++) {
        const struct zone_records host = zone_find(servers.zone, zone_rr_at(servers, i)->rdata);
        add_rrset(wire, SECTION_ADDITIONAL, zone_rrset(host, LDNS_RR_TYPE_A));
        add_rrset(wire, SECTION_ADDITIONAL, zone_rrset(host, LDNS_RR_TYPE_AAAA));
    }
}

static struct zone_answer answer_of(struct arena *arena, const struct zone_node *node,
                                    uint16_t type)
{
    const uint16_t flags = node->kind == NODE_DELEGATION ? WIRE_QR : WIRE_QR | WIRE_AA;
    const uint16_t header[] = {0, flags, 1, 0, 0, 0};
    struct buffer wire = {0};
    for (size_t i = 0; i < COUNT_OF(header); i++) {
        buffer_add_u16(&wire, header[i]);
    }
    buffer_add(&wire, node->name, domain_size(node->name));
    buffer_add_u16(&wire, type);
    buffer_add_u16(&wire, LDNS_RR_CLASS_IN);
    if (node->kind == NODE_DELEGATION) {
        add_referral(&wire, node);
    } else {
        add_rrset(&wire, SECTION_ANSWER, zone_rrset(node->records, type));
    }
    struct name_text name;
    domain_to_text(node->name, &name);
    const struct zone_answer answer = {arena_string(arena, name.text), type,
                                       arena_copy(arena, wire.data, wire.size), wire.size};
    buffer_free(&wire);
    return answer;
}

/* The nearest node from `index` on, in that direction, that has something to ask for. For glue,
 * going back finds its delegation. `node_count` where there is none. */
static size_t find_askable(const struct zone *zone, size_t index, bool backwards)
{
    while (index < zone->node_count && count_types(zone_node_at(zone, index)) == 0) {
        index = backwards ? index - 1 : index + 1;
    }
    return index < zone->node_count ? index : zone->node_count;
}

static size_t find_owner(const struct zone *zone, const uint8_t *owner)
{
    return owner != NULL ? find_askable(zone, zone_seek(zone, owner), true) : zone->node_count;
}

static size_t find_last_delegation(const struct zone *zone)
{
    size_t index = zone->node_count - 1;
    while (index < zone->node_count && zone->node_kinds[index] != NODE_DELEGATION) {
        index--;
    }
    return index < zone->node_count ? index : zone->node_count;
}

static bool has_index(const size_t *indexes, size_t count, size_t index)
{
    for (size_t i = 0; i < count; i++) {
        if (indexes[i] == index) {
            return true;
        }
    }
    return false;
}

void excerpt_choose(struct arena *arena, const struct zone *zone, size_t wanted, uint32_t seed,
                    struct zone_excerpt *excerpt)
{
    const size_t apex = zone_seek(zone, zone->apex.bytes);
    const size_t edges[] = {
        find_askable(zone, apex + 1, false), find_askable(zone, zone->node_count - 1, true),
        find_owner(zone, zone->first_owner), find_owner(zone, zone->last_owner),
        find_last_delegation(zone),          find_owner(zone, zone->last_ns_owner)};
    for (size_t i = 0; i < COUNT_OF(edges); i++) {
        if (edges[i] == zone->node_count || has_index(edges, i, edges[i])) {
            continue;
        }
        const struct zone_node node = zone_node_at(zone, edges[i]);
        struct zone_records rest = node.records;
        for (uint16_t type = 0; (type = next_type(&node, &rest)) != 0;) {
            *LIST_PUSH(arena, excerpt->answers) = answer_of(arena, &node, type);
        }
    }
    excerpt->edge_count = excerpt->answers.count;
    excerpt->rrsets = excerpt_count_rrsets(zone);

    /* Selection sampling, and a shuffle of what it has taken so far (Knuth, 3.4.2). */
    unsigned short state[3] = {0, (unsigned short)seed, (unsigned short)(seed >> 16)};
    size_t left = excerpt->rrsets - excerpt->edge_count;
    for (size_t i = 0; i < zone->node_count && wanted > 0; i++) {
        const struct zone_node node = zone_node_at(zone, i);
        struct zone_records rest = node.records;
        rest.count = has_index(edges, COUNT_OF(edges), i) ? 0 : rest.count;
        for (uint16_t type = 0; (type = next_type(&node, &rest)) != 0; left--) {
            if (erand48(state) * (double)left >= (double)wanted) {
                continue;
            }
            wanted--;
            struct zone_answer *last = LIST_PUSH(arena, excerpt->answers);
            const size_t taken = excerpt->answers.count - excerpt->edge_count;
            struct zone_answer *other = last - (size_t)nrand48(state) % taken;
            *last = *other;
            *other = answer_of(arena, &node, type);
        }
    }
}

static bool is_of_zone(const struct zone_answer *answer, const struct zone *zone)
{
    struct wire_name name;
    if (!name_to_wire(answer->name, &name) || zone_find(zone, name.bytes).count == 0) {
        return false;
    }
    struct arena scratch = {0};
    const struct zone_node node = zone_node_at(zone, zone_seek(zone, name.bytes));
    const struct zone_answer own = answer_of(&scratch, &node, answer->type);
    const bool same = own.size == answer->size && memcmp(own.wire, answer->wire, own.size) == 0;
    arena_free(&scratch);
    return same;
}

const struct zone_answer *excerpt_find_foreign(const struct zone_excerpt *excerpt,
                                               const struct zone *zone)
{
    FOR_EACH (answer, excerpt->answers) {
        if (!is_of_zone(answer, zone)) {
            return answer;
        }
    }
    return NULL;
}
