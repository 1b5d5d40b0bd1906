#include "master/zone/builder.h"

#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "common/map.h"

#define MAX_HEAP_SIZE ((uint64_t)UINT32_MAX * ZONE_UNIT)

enum { FIRST_HEAP_SIZE = 1 << 18, FIRST_TABLE_SIZE = 1 << 8 };

bool zone_builder_start(struct zone_builder *builder, const char *name, size_t max_records,
                        struct error *error)
{
    *builder =
        (struct zone_builder){.max_records = max_records > 0 ? max_records : ZONE_MAX_RECORDS};
    return name == NULL || name_to_wire(name, &builder->apex) ||
           error_set(error, "the zone's name is not valid");
}

static size_t padded(size_t size)
{
    return (size + ZONE_UNIT - 1) / ZONE_UNIT * ZONE_UNIT;
}

static void *heap_at(const struct zone_heap *heap, uint32_t reference)
{
    return heap->bytes + (size_t)reference * ZONE_UNIT;
}

static bool heap_take(struct zone_heap *heap, size_t size, uint32_t *reference, struct error *error)
{
    const size_t needed = heap->size + padded(size);
    if (needed > MAX_HEAP_SIZE) {
        return error_set(error, "the zone's records take more than 16 GiB");
    }
    if (needed > heap->capacity) {
        const size_t capacity = needed + needed / 4 + FIRST_HEAP_SIZE;
        uint8_t *bytes = realloc(heap->bytes, capacity);
        if (bytes == NULL) {
            return error_set(error, "the zone does not fit in this machine's memory");
        }
        heap->bytes = bytes;
        heap->capacity = capacity;
    }
    *reference = (uint32_t)(heap->size / ZONE_UNIT);
    heap->size = needed;
    return true;
}

static struct zone_name *name_at(const struct zone_builder *builder, uint32_t reference)
{
    return heap_at(&builder->names, reference);
}

static uint32_t name_after(const struct zone_builder *builder, uint32_t reference)
{
    const size_t size = sizeof(struct zone_name) + domain_size(name_at(builder, reference)->bytes);
    return reference + (uint32_t)(padded(size) / ZONE_UNIT);
}

/* The name's place in the table, or the free one where it belongs. NULL is a name that is new. */
static struct name_place *find_name(const struct zone_builder *builder, uint32_t hash,
                                    const uint8_t *name)
{
    for (size_t at = hash;; at++) {
        struct name_place *place = &builder->name_table[at & (builder->table_size - 1)];
        if (place->name == 0 || (place->hash == hash && name != NULL &&
                                 domain_equal(name_at(builder, place->name - 1)->bytes, name))) {
            return place;
        }
    }
}

static void grow_table(struct zone_builder *builder)
{
    struct name_place *old = builder->name_table;
    const size_t old_size = builder->table_size;
    builder->table_size = old_size == 0 ? FIRST_TABLE_SIZE : 2 * old_size;
    builder->name_table = alloc_array(builder->table_size, sizeof(*old));
    for (size_t i = 0; i < old_size; i++) {
        if (old[i].name != 0) {
            *find_name(builder, old[i].hash, NULL) = old[i];
        }
    }
    free(old);
}

static bool set_last_name(struct zone_builder *builder, const struct wire_name *owner,
                          struct error *error)
{
    if (builder->name_count > 0 &&
        domain_equal(name_at(builder, builder->last_name)->bytes, owner->bytes)) {
        return true;
    }
    if (4 * builder->name_count >= 3 * builder->table_size) {
        grow_table(builder);
    }
    const uint32_t hash = (uint32_t)map_hash(owner->bytes, owner->size);
    struct name_place *place = find_name(builder, hash, owner->bytes);
    if (place->name == 0) {
        uint32_t reference = 0;
        if (!heap_take(&builder->names, sizeof(struct zone_name) + owner->size, &reference,
                       error)) {
            return false;
        }
        name_at(builder, reference)->slot = 0;
        memcpy(name_at(builder, reference)->bytes, owner->bytes, owner->size);
        builder->name_count++;
        *place = (struct name_place){hash, reference + 1};
    }
    builder->last_name = place->name - 1;
    return true;
}

bool zone_builder_add(struct zone_builder *builder, const struct wire_record *record,
                      struct error *error)
{
    if (builder->record_count == builder->max_records) {
        return error_set(error, "the zone has more than %zu records", builder->max_records);
    }
    uint32_t reference = 0;
    if (!set_last_name(builder, &record->owner, error) ||
        !heap_take(&builder->data, sizeof(struct zone_rr) + record->rdata_size, &reference,
                   error)) {
        return false;
    }
    struct zone_rr *rr = heap_at(&builder->data, reference);
    *rr = (struct zone_rr){builder->last_name, record->ttl, record->type, record->rdata_size};
    memcpy(rr->rdata, record->rdata, record->rdata_size);
    name_at(builder, builder->last_name)->slot++;
    builder->record_count++;
    if (record->type == LDNS_RR_TYPE_SOA && builder->apex.size == 0) {
        builder->apex = record->owner;
    }
    return true;
}

/* A name, with enough of its place in canonical order that few comparisons must fetch it. */
struct sorted_name {
    uint32_t prefix;
    uint32_t name;
};

/* The first bytes of the label that is directly below the apex. */
static uint32_t prefix_of(const uint8_t *name, const struct wire_name *apex)
{
    const uint8_t *label = NULL;
    const uint8_t *rest = name;
    for (size_t size = domain_size(name); size > apex->size; rest = domain_parent(rest)) {
        label = rest;
        size -= 1U + rest[0];
    }
    if (label == NULL || !domain_equal(rest, apex->bytes)) {
        return domain_compare(name, apex->bytes) <= 0 ? 0 : UINT32_MAX;
    }
    uint32_t prefix = 0;
    for (size_t i = 1; i <= sizeof(prefix); i++) {
        prefix = prefix << 8 | (i <= label[0] ? label[i] : 0);
    }
    return prefix;
}

static int compare_names(const void *a, const void *b, void *builder)
{
    const struct sorted_name *x = a;
    const struct sorted_name *y = b;
    if (x->prefix != y->prefix) {
        return x->prefix < y->prefix ? -1 : 1;
    }
    return domain_compare(name_at(builder, x->name)->bytes, name_at(builder, y->name)->bytes);
}

/* Turns each name's `slot` from its count of records into the place of its first in `order`. */
static void sort_names(struct zone_builder *builder, struct zone *zone)
{
    struct sorted_name *names = alloc_array(zone->node_count + 1, sizeof(*names));
    uint32_t name = 0;
    for (size_t i = 0; i < zone->node_count; i++, name = name_after(builder, name)) {
        names[i] =
            (struct sorted_name){prefix_of(name_at(builder, name)->bytes, &zone->apex), name};
    }
    qsort_r(names, zone->node_count, sizeof(*names), compare_names, builder);
    uint32_t *nodes = zone->node_starts;
    uint32_t start = 0;
    for (size_t i = 0; i < zone->node_count; i++) {
        struct zone_name *entry = name_at(builder, names[i].name);
        const uint32_t count = entry->slot;
        entry->slot = nodes[i] = start;
        start += count;
    }
    nodes[zone->node_count] = start;
    free(names);
}

static void group_by_name(const struct zone_builder *builder, struct zone *zone)
{
    uint32_t reference = 0;
    for (size_t i = 0; i < builder->record_count; i++) {
        const struct zone_rr *rr = heap_at(&builder->data, reference);
        struct zone_name *owner = name_at(builder, rr->owner);
        zone->order[owner->slot++] = reference;
        reference += (uint32_t)(padded(sizeof(*rr) + rr->size) / ZONE_UNIT);
        if (rr->type != LDNS_RR_TYPE_RRSIG && rr->type != LDNS_RR_TYPE_NSEC &&
            rr->type != LDNS_RR_TYPE_NSEC3 && !domain_equal(owner->bytes, zone->apex.bytes)) {
            zone->first_owner = zone->first_owner != NULL ? zone->first_owner : owner->bytes;
            zone->last_owner = owner->bytes;
            zone->last_ns_owner = rr->type == LDNS_RR_TYPE_NS ? owner->bytes : zone->last_ns_owner;
        }
    }
}

static int compare_records(const void *a, const void *b, void *data)
{
    const struct record x = zone_record_of(heap_at(data, *(const uint32_t *)a), NULL);
    const struct record y = zone_record_of(heap_at(data, *(const uint32_t *)b), NULL);
    return x.type != y.type ? x.type - y.type : record_compare_rdata(&x, &y);
}

/* A repeated record counts once, with the lowest of its TTLs (RFC 2181, 5.2). */
static void sort_records(struct zone_heap *data, struct zone *zone)
{
    uint32_t *order = zone->order;
    uint32_t kept = 0;
    for (size_t node = 0; node < zone->node_count; node++) {
        zone_prefetch(zone, node);
        const uint32_t start = zone->node_starts[node];
        const uint32_t end = zone->node_starts[node + 1];
        qsort_r(order + start, end - start, sizeof(*order), compare_records, data);
        zone->node_starts[node] = kept;
        for (uint32_t i = start; i < end; i++) {
            if (i == start || compare_records(&order[kept - 1], &order[i], data) != 0) {
                order[kept++] = order[i];
                continue;
            }
            struct zone_rr *first = heap_at(data, order[kept - 1]);
            const struct zone_rr *repeat = heap_at(data, order[i]);
            first->ttl = repeat->ttl < first->ttl ? repeat->ttl : first->ttl;
        }
    }
    zone->node_starts[zone->node_count] = kept;
    zone->record_count = kept;
}

static enum zone_node_kind own_kind(const struct zone *zone, const struct zone_node *node)
{
    if (domain_equal(node->name, zone->apex.bytes)) {
        return NODE_APEX;
    }
    enum zone_node_kind kind = NODE_NO_DATA;
    for (size_t i = 0; i < node->records.count && kind != NODE_DELEGATION; i++) {
        const uint16_t type = zone_rr_at(node->records, i)->type;
        if (type != LDNS_RR_TYPE_RRSIG && type != LDNS_RR_TYPE_NSEC && type != LDNS_RR_TYPE_NSEC3) {
            kind = type == LDNS_RR_TYPE_NS ? NODE_DELEGATION : NODE_AUTHORITATIVE;
        }
    }
    return kind;
}

static void classify_nodes(struct zone *zone)
{
    /* The last name that hides those below it, which follow it in canonical order. */
    struct zone_node cut = {0};
    for (size_t i = 0; i < zone->node_count; i++) {
        zone_prefetch(zone, i);
        struct zone_node node = zone_node_at(zone, i);
        node.kind = own_kind(zone, &node);
        /* A DNAME at the apex does not hide the NSEC3 records (RFC 5155, 10.2). */
        const bool exempt = cut.kind == NODE_APEX && node.kind == NODE_NO_DATA;
        if (!domain_is_within(node.name, zone->apex.bytes)) {
            node.kind = NODE_OUTSIDE;
        } else if (cut.name != NULL && !exempt && domain_is_within(node.name, cut.name)) {
            node.kind = cut.kind == NODE_DELEGATION ? NODE_GLUE : NODE_BELOW_DNAME;
        } else if (node.kind == NODE_DELEGATION ||
                   zone_rrset(node.records, LDNS_RR_TYPE_DNAME).count > 0) {
            cut = node;
        }
        zone->node_kinds[i] = (uint8_t)node.kind;
        zone->delegation_count += node.kind == NODE_DELEGATION;
    }
}

struct zone *zone_builder_finish(struct zone_builder *builder)
{
    free(builder->name_table);
    struct zone *zone = alloc_array(1, sizeof(*zone));
    zone->apex = builder->apex;
    name_from_wire(&zone->apex, &zone->name);
    zone->names = builder->names.bytes;
    zone->data = builder->data.bytes;
    zone->node_count = builder->name_count;
    zone->node_starts = alloc_array(zone->node_count + 1, sizeof(*zone->node_starts));
    sort_names(builder, zone);
    zone->order = alloc_array(builder->record_count + 1, sizeof(*zone->order));
    group_by_name(builder, zone);
    sort_records(&builder->data, zone);
    zone->node_kinds = alloc_array(zone->node_count + 1, sizeof(*zone->node_kinds));
    classify_nodes(zone);
    *builder = (struct zone_builder){0};
    return zone;
}

void zone_builder_free(struct zone_builder *builder)
{
    free(builder->names.bytes);
    free(builder->data.bytes);
    free(builder->name_table);
    *builder = (struct zone_builder){0};
}
