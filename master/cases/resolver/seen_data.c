#include "master/cases/resolver/seen_data.h"

#include <stdlib.h>
#include <string.h>

#include "master/cases/resolver/sample.h"
#include "master/dns/nsec_match.h"

/* Validators take the denials of a chain with more iterations as insecure. */
enum { MAX_ITERATIONS = 150, MAX_CHAINS = 4 };

/* The serials that one address gave one node, or all nodes. */
struct serials {
    bool has_any;
    bool differ;
    /* A node got an older one after a newer: the address has several servers, each with a copy. */
    bool go_back;
    uint32_t first;
};

static bool read_serial(const struct message *message, const char *zone, uint32_t *serial)
{
    for (enum wire_section section = 0; message != NULL && section < SECTION_ADDITIONAL;
         section++) {
        const struct entry *soa = message_find(message, section, zone, LDNS_RR_TYPE_SOA);
        if (soa != NULL) {
            const struct record *record = soa->rrset->items[0];
            const size_t size = sizeof(*serial) + SOA_TIMERS_SIZE;
            struct cursor cursor = cursor_over(record->rdata + record->rdata_size - size, size);
            *serial = cursor_u32(&cursor);
            return true;
        }
    }
    return false;
}

/* `node` is NULL for those of all nodes. */
static struct serials *serials_of(struct seen_data *data, const struct run_node *node,
                                  const struct address *address)
{
    uint8_t key[sizeof(node) + sizeof(*address)];
    memcpy(key, &node, sizeof(node));
    memcpy(key + sizeof(node), address, sizeof(*address));
    struct map_entry *slot = map_put(data->judge->arena, &data->known, key, sizeof(key));
    if (slot->value == NULL) {
        slot->value = arena_array(data->judge->arena, 1, sizeof(struct serials));
    }
    return slot->value;
}

static void note_serial(struct serials *serials, uint32_t serial)
{
    serials->first = serials->has_any ? serials->first : serial;
    serials->has_any = true;
    serials->differ |= serial != serials->first;
}

struct dated_serial {
    uint32_t serial;
    const struct exchange *exchange;
};

static bool goes_back(const struct dated_serial *earlier, const struct dated_serial *later)
{
    return earlier->exchange->round < later->exchange->round &&
           (int32_t)(later->serial - earlier->serial) < 0 &&
           address_compare(&earlier->exchange->query->address, &later->exchange->query->address) ==
               0;
}

static void gather_serials(struct seen_data *data, const struct run_node *node)
{
    struct arena scratch = {0};
    struct {
        LIST_OF(struct dated_serial);
    } all = {0};
    FOR_EACH (exchange, node->exchanges) {
        uint32_t serial = 0;
        if (read_serial(evidence_answer(data->judge->evidence, exchange), data->judge->zone,
                        &serial)) {
            note_serial(serials_of(data, node, &exchange->query->address), serial);
            note_serial(serials_of(data, NULL, &exchange->query->address), serial);
            *LIST_PUSH(&scratch, all) = (struct dated_serial){serial, exchange};
        }
    }
    FOR_EACH (earlier, all) {
        const struct address *address = &earlier->exchange->query->address;
        if (earlier->exchange->round == 1 && serials_of(data, node, address)->differ) {
            struct serials *of_all = serials_of(data, NULL, address);
            FOR_EACH (later, all) {
                of_all->go_back |= goes_back(earlier, later);
            }
        }
    }
    arena_free(&scratch);
}

/* The round in which the address gave the node its serial for the last time, or 0. */
static uint8_t closing_round(struct judge *judge, const struct observation *seen)
{
    const struct question closing = sample_closing_question(judge->zone);
    const struct question plain = sample_retry(&closing, RETRY_PLAINLY);
    struct observation last = judge_beside(judge, seen, &closing);
    uint32_t serial = 0;
    if (!read_serial(last.message, judge->zone, &serial)) {
        last = judge_beside(judge, seen, &plain);
    }
    return read_serial(last.message, judge->zone, &serial) ? last.exchange->round : 0;
}

bool seen_data_serial(struct seen_data *data, const struct observation *seen, uint32_t *serial)
{
    if (read_serial(seen->message, data->judge->zone, serial)) {
        return true;
    }
    /* An answer of the first round may be older than the first SOA that this node got. */
    const struct run_node *node = seen->exchange->round > 1 ? seen->node : NULL;
    const struct serials *serials = serials_of(data, node, &seen->exchange->query->address);
    *serial = serials->first;
    return serials->has_any && !serials->differ &&
           !serials_of(data, NULL, &seen->exchange->query->address)->go_back &&
           seen->exchange->round < closing_round(data->judge, seen);
}

static void add(struct seen_data *data, struct seen_rrset rrset)
{
    rrset.place = rrset.name;
    *LIST_PUSH(data->judge->arena, data->by_name) = rrset;
}

static bool is_signers_own(const struct judge *judge, const struct entry *entry)
{
    return (entry->type == LDNS_RR_TYPE_NSEC3PARAM || entry->type == LDNS_RR_TYPE_CDS ||
            entry->type == LDNS_RR_TYPE_CDNSKEY || entry->type == LDNS_RR_TYPE_ZONEMD) &&
           name_equal(entry->owner, judge->zone);
}

static void add_answer(struct seen_data *data, const struct observation *seen,
                       const struct validation *validation, const struct entry *entry,
                       uint32_t serial)
{
    struct seen_rrset rrset = {.name = entry->owner, .type = entry->type, .serial = serial};
    const char *encloser = NULL;
    FOR_EACH (each, validation->rrsets) {
        FOR_EACH (signature, *each->signatures) {
            if (each->entry == entry && signature->timeless == SIGNATURE_VALID) {
                rrset.is_signed = true;
                encloser = signature_wildcard_encloser(&signature->rrsig, entry->owner);
            }
        }
    }
    rrset.is_in_chain = rrset.is_signed && encloser == NULL;
    rrset.is_wildcard = encloser != NULL || entry->owner[0] == '*';
    if (is_signers_own(data->judge, entry)) {
        *LIST_PUSH(data->judge->arena, data->of_signers) =
            (struct signer_rrset){rrset, &seen->exchange->query->address};
        return;
    }
    add(data, rrset);
    if (encloser != NULL) {
        rrset.name = name_child(data->judge->arena, "*", encloser);
        rrset.is_in_chain = true;
        add(data, rrset);
    }
}

/* Before a change, a live server that stays need not know the new servers yet. */
static bool is_proposed_address(const struct judge *judge, const struct entry *entry)
{
    const struct delegation *delegation = &judge->evidence->delegation;
    return delegation->live_servers != NULL &&
           (entry->type == LDNS_RR_TYPE_A || entry->type == LDNS_RR_TYPE_AAAA) &&
           delegation_nameserver(delegation, entry->owner) != NULL;
}

static void add_response(struct seen_data *data, const struct observation *seen)
{
    struct judge *judge = data->judge;
    const struct validation *validation = chain_examine(judge, seen, chain_of_run(judge).keys);
    const struct claim *claim = &validation->claim;
    const bool refers = claim->kind == CLAIM_REFERRAL;
    const bool answers = claim->answers.count > 0 && (seen->message->flags & WIRE_AA) != 0;
    /* Most nodes got the same responses, so each is read until it has a serial, and then no more.
     */
    const void *key[] = {validation, seen->exchange->query};
    uint32_t serial = 0;
    if (!(refers || answers) || claim->contradicted || map_get(&data->known, key, sizeof(key)) ||
        !seen_data_serial(data, seen, &serial)) {
        return;
    }
    map_put(judge->arena, &data->known, key, sizeof(key))->value = data;
    for (size_t i = 0; answers && i < claim->answers.count; i++) {
        const struct entry *entry = claim->answers.items[i];
        if (!denial_is_entry(entry, judge->zone) && !is_proposed_address(judge, entry)) {
            add_answer(data, seen, validation, entry, serial);
        }
    }
    if (refers) {
        const struct entry *ds =
            message_find(seen->message, SECTION_AUTHORITY, claim->cut, LDNS_RR_TYPE_DS);
        /* Without the zone's proof, it may be the referral of a child on the same server. */
        const bool is_proven =
            validation_flaw(validation, judge_time_ms(judge, seen)).kind == FLAW_NONE;
        add(data, (struct seen_rrset){.name = claim->cut,
                                      .type = LDNS_RR_TYPE_NS,
                                      .serial = serial,
                                      .is_in_chain = is_proven});
        if (ds != NULL) {
            add_answer(data, seen, validation, ds, serial);
        }
    }
}

/* A hash is kept as a name of one label, so that one order serves both kinds of index. */
static int compare_rrsets(const void *a, const void *b)
{
    const struct seen_rrset *first = a;
    const struct seen_rrset *second = b;
    int order = (first->serial > second->serial) - (first->serial < second->serial);
    order = order != 0 || first->place == second->place ? order
                                                        : name_compare(first->place, second->place);
    order = order != 0 ? order : first->type - second->type;
    return order != 0 ? order : second->is_in_chain - first->is_in_chain;
}

static void sort_without_repeats(struct seen_index *index)
{
    if (index->count == 0) {
        return;
    }
    qsort(index->items, index->count, sizeof(*index->items), compare_rrsets);
    size_t kept = 1;
    for (size_t i = 1; i < index->count; i++) {
        struct seen_rrset *last = &index->items[kept - 1];
        if (compare_rrsets(last, &index->items[i]) != 0) {
            index->items[kept++] = index->items[i];
        } else {
            last->is_wildcard |= index->items[i].is_wildcard;
        }
    }
    index->count = kept;
}

void seen_data_gather(struct seen_data *data, struct judge *judge)
{
    *data = (struct seen_data){.judge = judge};
    FOR_EACH (view, judge->context->views) {
        gather_serials(data, view->node);
    }
    FOR_EACH (view, judge->context->views) {
        FOR_EACH (exchange, view->node->exchanges) {
            const struct observation seen = {view->node, exchange,
                                             evidence_answer(judge->evidence, exchange), NULL};
            if (seen.message != NULL && question_asks_for_signatures(&exchange->query->question)) {
                add_response(data, &seen);
            }
        }
    }
    sort_without_repeats(&data->by_name);
}

static struct seen_index index_by_hash(struct seen_data *data, const struct record *nsec3)
{
    FOR_EACH (known, data->hashed) {
        if (nsec3_same_chain(known->nsec3, nsec3)) {
            return known->index;
        }
    }
    struct seen_index index = {0};
    const struct nsec3 parameters = record_nsec3(nsec3);
    if (data->hashed.count == MAX_CHAINS || parameters.algorithm != NSEC3_SHA1 ||
        parameters.iterations > MAX_ITERATIONS) {
        return index;
    }
    struct arena *arena = data->judge->arena;
    FOR_EACH (rrset, data->by_name) {
        char hash[NSEC3_HASH_TEXT_SIZE];
        if (rrset->is_in_chain && nsec3_hash_name(nsec3, rrset->name, hash)) {
            struct seen_rrset *hashed = LIST_PUSH(arena, index);
            *hashed = *rrset;
            hashed->place = arena_format(arena, "%.*s.", NSEC3_HASH_TEXT_SIZE, hash);
        }
    }
    sort_without_repeats(&index);
    *LIST_PUSH(arena, data->hashed) = (struct hashed_index){nsec3, index};
    return index;
}

/* How many RRsets have a lower serial, or the same one and a place before `place`. */
static size_t count_before(const struct seen_index *index, int64_t serial, const char *place)
{
    size_t low = 0;
    for (size_t high = index->count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        const struct seen_rrset *rrset = &index->items[middle];
        if (rrset->serial < serial ||
            (rrset->serial == serial && place != NULL && name_compare(rrset->place, place) < 0)) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

struct seen_index seen_data_under(struct seen_data *data, uint32_t serial,
                                  const struct record *nsec3)
{
    const struct seen_index all = nsec3 != NULL ? index_by_hash(data, nsec3) : data->by_name;
    const size_t first = count_before(&all, serial, NULL);
    const size_t count = count_before(&all, (int64_t)serial + 1, NULL) - first;
    return (struct seen_index){.items = count > 0 ? all.items + first : NULL, .count = count};
}

size_t seen_index_seek(const struct seen_index *index, const char *place)
{
    return index->count > 0 ? count_before(index, index->items[0].serial, place) : 0;
}
