/* The pool of message.h: one copy of each name, record and RRset. */
#include <stdlib.h>
#include <string.h>

#include "master/dns/message.h"

#include <ldns/ldns.h>

static const char *pool_name(struct message_pool *pool, const char *name)
{
    return map_put(&pool->arena, &pool->names, name, strlen(name))->key;
}

const struct record *message_pool_record(struct message_pool *pool, const struct record *record)
{
    const char *owner = pool_name(pool, record->owner);
    struct buffer key = {0};
    buffer_add(&key, &owner, sizeof(owner));
    buffer_add_u16(&key, record->type);
    buffer_add_u16(&key, record->class);
    buffer_add(&key, record->rdata, record->rdata_size);
    struct map_entry *slot = map_put(&pool->arena, &pool->records, key.data, key.size);
    buffer_free(&key);
    if (slot->value != NULL) {
        return slot->value;
    }

    struct record *copy = arena_copy(&pool->arena, record, sizeof(*record));
    copy->owner = owner;
    copy->rdata = (const uint8_t *)slot->key + slot->key_size - record->rdata_size;
    struct name_text target;
    copy->target = record_read_target(copy, &target) ? pool_name(pool, target.text) : NULL;
    if (copy->type == LDNS_RR_TYPE_DNSKEY || copy->type == LDNS_RR_TYPE_CDNSKEY) {
        copy->key_tag = ldns_calc_keytag_raw(copy->rdata, copy->rdata_size);
    }
    slot->value = copy;
    return copy;
}

static int compare_records(const void *a, const void *b)
{
    return record_compare_rdata(*(const struct record *const *)a, *(const struct record *const *)b);
}

const struct rrset *message_pool_rrset(struct message_pool *pool, const struct record **records,
                                       size_t count)
{
    qsort(records, count, sizeof(*records), compare_records);
    size_t distinct = 1;
    for (size_t i = 1; i < count; i++) {
        if (records[i] != records[distinct - 1]) {
            records[distinct++] = records[i];
        }
    }
    struct map_entry *slot =
        map_put(&pool->arena, &pool->rrsets, records, distinct * sizeof(*records));
    if (slot->value == NULL) {
        const struct rrset rrset = {
            .owner = records[0]->owner,
            .type = records[0]->type,
            .class = records[0]->class,
            .items = slot->key,
            .count = distinct,
            .pool = pool,
        };
        slot->value = arena_copy(&pool->arena, &rrset, sizeof(rrset));
    }
    return slot->value;
}

const struct rrset *message_pool_without_serial(struct message_pool *pool, const struct rrset *soa)
{
    struct arena scratch = {0};
    const struct record **records = arena_array(&scratch, soa->count, sizeof(*records));
    for (size_t i = 0; i < soa->count; i++) {
        struct record record = *soa->items[i];
        uint8_t *rdata = arena_copy(&scratch, record.rdata, record.rdata_size);
        memset(rdata + record.rdata_size - SOA_TIMERS_SIZE - sizeof(uint32_t), 0, sizeof(uint32_t));
        record.rdata = rdata;
        records[i] = message_pool_record(pool, &record);
    }
    const struct rrset *rrset = message_pool_rrset(pool, records, soa->count);
    arena_free(&scratch);
    return rrset;
}

void message_pool_free(struct message_pool *pool)
{
    key_ring_free(&pool->key_ring);
    arena_free(&pool->arena);
    *pool = (struct message_pool){0};
}

bool rrset_has(const struct rrset *rrset, const struct record *record)
{
    return rrset != NULL &&
           bsearch(&record, rrset->items, rrset->count, sizeof(record), compare_records) != NULL;
}
