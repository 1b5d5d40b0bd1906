#include "master/cases/rst/normal.h"

#include "master/dns/print.h"

static const struct rrset *normal_rrset(struct judge *judge, const struct entry *entry,
                                        bool signatures)
{
    if (signatures) {
        return entry->signatures;
    }
    return entry_holds(entry, LDNS_RR_TYPE_SOA)
               ? message_pool_without_serial(&judge->evidence->pool, entry->rrset)
               : entry->rrset;
}

static uintptr_t identify(struct normaliser *normaliser, struct buffer *key)
{
    const struct map_entry *slot =
        map_put(normaliser->judge->arena, &normaliser->forms, key->data, key->size);
    buffer_free(key);
    return (uintptr_t)slot;
}

static void add_pointer(struct buffer *key, const void *pointer)
{
    buffer_add(key, &pointer, sizeof(pointer));
}

const struct normal_form *normal_form(struct normaliser *normaliser, const struct message *message)
{
    struct judge *judge = normaliser->judge;
    void **memo = judge_memo(judge, message, NULL);
    if (*memo != NULL) {
        return *memo;
    }
    struct buffer records = {0};
    struct buffer signatures = {0};
    struct buffer ttls = {0};
    struct buffer coverage = {0};
    size_t signed_rrsets = 0;
    buffer_add_u16(&records, message->rcode);
    for (size_t section = 0; section < SECTION_COUNT; section++) {
        FOR_EACH (entry, message->sections[section]) {
            if (entry->rrset != NULL) {
                add_pointer(&records, normal_rrset(judge, entry, false));
                buffer_add_u32(&ttls, entry->ttl);
                buffer_add_u8(&coverage, entry->signatures != NULL);
                signed_rrsets += entry->signatures != NULL ? 1 : 0;
            }
            if (entry->signatures != NULL) {
                add_pointer(&signatures, entry->signatures);
            }
        }
        add_pointer(&records, NULL);
        add_pointer(&signatures, NULL);
    }
    const struct normal_form form = {
        .records = identify(normaliser, &records),
        .signatures = identify(normaliser, &signatures),
        .ttls = identify(normaliser, &ttls),
        .coverage = identify(normaliser, &coverage),
        .signed_rrsets = signed_rrsets,
    };
    *memo = arena_copy(judge->arena, &form, sizeof(form));
    return *memo;
}

static const struct rrset *counterpart(struct judge *judge, const struct section *section,
                                       const struct rrset *rrset, uint16_t type, bool signatures)
{
    FOR_EACH (entry, *section) {
        if (entry->owner != rrset->owner || entry->type != type) {
            continue;
        }
        const struct rrset *other = normal_rrset(judge, entry, signatures);
        if (other != NULL && other->class == rrset->class) {
            return other;
        }
    }
    return NULL;
}

/* The signature itself is left out: with online signing it would make every finding unique. */
static void add_record(struct buffer *text, const struct record *record)
{
    if (record->type == LDNS_RR_TYPE_RRSIG) {
        const struct rrsig rrsig = record_rrsig(record);
        buffer_format(text, "%s RRSIG %s by key %u", record->owner, print_type(rrsig.covered).text,
                      rrsig.key_tag);
    } else {
        print_record_briefly(text, record);
    }
}

/* The records of `section` that `other` lacks. */
static struct print_list records_beyond(struct judge *judge, const struct section *section,
                                        const struct section *other, bool signatures)
{
    struct print_list list = {0};
    FOR_EACH (entry, *section) {
        const struct rrset *rrset = normal_rrset(judge, entry, signatures);
        if (rrset == NULL) {
            continue;
        }
        const struct rrset *known = counterpart(judge, other, rrset, entry->type, signatures);
        FOR_EACH (record, *rrset) {
            if (!rrset_has(known, *record) && print_list_next(&list)) {
                add_record(&list.text, *record);
            }
        }
    }
    return list;
}

struct normal_differences normal_compare(struct judge *judge, const struct message *message,
                                         const struct message *usual, bool signatures)
{
    void **memo = judge_memo(judge, message, usual);
    if (*memo != NULL) {
        return *(const struct normal_differences *)*memo;
    }
    struct normal_differences differences = {0};
    if (message->rcode != usual->rcode) {
        *LIST_PUSH(judge->arena, differences) = (struct normal_difference){
            "rcode", arena_string(judge->arena, print_rcode(usual->rcode).text),
            arena_string(judge->arena, print_rcode(message->rcode).text)};
    }
    for (enum wire_section id = 0; id < SECTION_COUNT; id++) {
        const struct section *here = &message->sections[id];
        struct print_list missing = records_beyond(judge, &usual->sections[id], here, signatures);
        struct print_list extra = records_beyond(judge, here, &usual->sections[id], signatures);
        if (missing.count > 0 || extra.count > 0) {
            *LIST_PUSH(judge->arena, differences) = (struct normal_difference){
                print_section_name(id), print_list_finish(&missing, judge->arena),
                print_list_finish(&extra, judge->arena)};
        }
    }
    *memo = arena_copy(judge->arena, &differences, sizeof(differences));
    return differences;
}
