#include "master/zone/zone.h"

#include <stdlib.h>

struct zone_node zone_node_at(const struct zone *zone, size_t index)
{
    const uint32_t start = zone->node_starts[index];
    const struct zone_records records = {zone, zone->order + start,
                                         zone->node_starts[index + 1] - start};
    return (struct zone_node){.name = zone_owner(zone, zone_rr_at(records, 0)),
                              .kind = zone->node_kinds[index],
                              .records = records};
}

void zone_prefetch(const struct zone *zone, size_t index)
{
    /* Only a record tells where its owner is, so records are fetched earlier. */
    enum { OWNER_AHEAD = 8, RECORDS_AHEAD = 16 };
    if (index + RECORDS_AHEAD >= zone->node_count) {
        return;
    }
    const struct zone_records all = {zone, zone->order, zone->record_count};
    const uint32_t *starts = &zone->node_starts[index];
    for (uint32_t i = starts[RECORDS_AHEAD]; i < starts[RECORDS_AHEAD + 1]; i++) {
        __builtin_prefetch(zone_rr_at(all, i));
    }
    __builtin_prefetch(zone_owner(zone, zone_rr_at(all, starts[OWNER_AHEAD])));
}

size_t zone_seek(const struct zone *zone, const uint8_t *name)
{
    size_t low = 0;
    for (size_t high = zone->node_count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (domain_compare(zone_node_at(zone, middle).name, name) < 0) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

struct zone_records zone_find(const struct zone *zone, const uint8_t *name)
{
    const size_t index = zone_seek(zone, name);
    return index < zone->node_count && domain_equal(zone_node_at(zone, index).name, name)
               ? zone_node_at(zone, index).records
               : (struct zone_records){zone, zone->order, 0};
}

bool zone_has_name(const struct zone *zone, const uint8_t *name)
{
    const size_t index = zone_seek(zone, name);
    return index < zone->node_count && domain_is_within(zone_node_at(zone, index).name, name);
}

/* Rises with the records' order: the type, and for an RRSIG then the type that it covers. */
static uint64_t rank(const struct zone_rr *rr)
{
    const uint64_t high = (uint64_t)rr->type << 16;
    return rr->type == LDNS_RR_TYPE_RRSIG ? high | (uint64_t)(rr->rdata[0] << 8 | rr->rdata[1])
                                          : high;
}

static size_t count_below(struct zone_records records, uint64_t wanted)
{
    size_t low = 0;
    for (size_t high = records.count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (rank(zone_rr_at(records, middle)) < wanted) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

static struct zone_records between(struct zone_records records, uint64_t first, uint64_t end)
{
    const size_t start = count_below(records, first);
    return (struct zone_records){records.zone, records.references + start,
                                 count_below(records, end) - start};
}

struct zone_records zone_rrset(struct zone_records records, uint16_t type)
{
    return between(records, (uint64_t)type << 16, ((uint64_t)type + 1) << 16);
}

struct zone_records zone_signatures(struct zone_records records, uint16_t type)
{
    const uint64_t wanted = (uint64_t)LDNS_RR_TYPE_RRSIG << 16 | type;
    return between(records, wanted, wanted + 1);
}

bool zone_next_rrset(struct zone_records *rest, struct zone_records *rrset)
{
    *rrset = (struct zone_records){rest->zone, rest->references, 0};
    while (rrset->count < rest->count &&
           zone_rr_at(*rest, rrset->count)->type == zone_rr_at(*rest, 0)->type) {
        rrset->count++;
    }
    rest->references += rrset->count;
    rest->count -= rrset->count;
    return rrset->count > 0;
}

bool zone_is_authoritative(enum zone_node_kind kind, uint16_t type)
{
    if (kind == NODE_DELEGATION) {
        return type == LDNS_RR_TYPE_DS || type == LDNS_RR_TYPE_NSEC;
    }
    return type != LDNS_RR_TYPE_RRSIG &&
           (kind == NODE_APEX || kind == NODE_AUTHORITATIVE || kind == NODE_NO_DATA);
}

struct record zone_record_of(const struct zone_rr *rr, const char *owner)
{
    return (struct record){.owner = owner,
                           .type = rr->type,
                           .class = LDNS_RR_CLASS_IN,
                           .rdata_size = rr->size,
                           .rdata = rr->rdata};
}

bool zone_soa(const struct zone *zone, struct soa *soa)
{
    const struct zone_records found =
        zone_rrset(zone_find(zone, zone->apex.bytes), LDNS_RR_TYPE_SOA);
    if (found.count == 0) {
        return false;
    }
    const struct record record = zone_record_of(zone_rr_at(found, 0), zone->name.text);
    record_soa(&record, soa);
    return true;
}

void zone_free(struct zone *zone)
{
    if (zone != NULL) {
        free(zone->names);
        free(zone->data);
        free(zone->order);
        free(zone->node_starts);
        free(zone->node_kinds);
        free(zone);
    }
}
