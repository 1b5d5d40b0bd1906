#include "master/cases/watch/sightings.h"

#include <string.h>

#include "master/judge/validator.h"

struct taker {
    struct sightings *sightings;
    struct evidence *evidence;
    struct arena *arena;
    struct verifier *verifier;
    struct links *links;
    struct sites *sites;
    struct map known;
    const struct rrset *all_keys; /* of every site, so that a signature is checked but once */
};

static struct question question_for(struct arena *arena, const char *zone, enum asked asked)
{
    static const uint16_t types[] = {
        [ASKED_SOA] = LDNS_RR_TYPE_SOA,     [ASKED_SOA_TCP] = LDNS_RR_TYPE_SOA,
        [ASKED_NS] = LDNS_RR_TYPE_NS,       [ASKED_DENIAL] = LDNS_RR_TYPE_SOA,
        [ASKED_KEYS] = LDNS_RR_TYPE_DNSKEY,
    };
    return (struct question){
        .name = asked == ASKED_DENIAL ? name_child(arena, "xx--example", zone) : zone,
        .type = types[asked],
        .tcp = asked == ASKED_SOA_TCP,
    };
}

void sightings_plan(struct view *view)
{
    for (enum asked asked = 0; asked < ASKED_DS; asked++) {
        const struct question question = question_for(view->arena, view->zone, asked);
        view_plan(view, &question);
    }
}

bool item_is_cacheable(const struct item *item)
{
    return link_set_is_empty(item->signers) || !link_set_is_empty(item->vouchers);
}

static struct sighting *add_sighting(struct taker *taker, const struct site *site, enum asked asked,
                                     int64_t received_ms)
{
    const struct sighting sighting = {
        .site = site, .asked = asked, .first_ms = received_ms, .last_ms = received_ms};
    return *LIST_PUSH(taker->arena, taker->sightings->list) =
               arena_copy(taker->arena, &sighting, sizeof(sighting));
}

static bool is_authority(const struct message *message)
{
    return message != NULL && (message->flags & (WIRE_AA | WIRE_TC)) == WIRE_AA &&
           (message->rcode == LDNS_RCODE_NOERROR || message->rcode == LDNS_RCODE_NXDOMAIN);
}

static const struct sighting *note_answer(struct taker *taker, const struct server *server,
                                          enum asked asked, const struct observation *seen)
{
    const void *key[] = {seen->exchange->query, seen->message};
    const int64_t received_ms = seen->exchange->received_ms;
    struct map_entry *slot = map_put(taker->arena, &taker->known, key, sizeof(key));
    if (slot->value == NULL) {
        const char *nsid = evidence_instance(taker->evidence, seen->node, seen->exchange);
        slot->value = add_sighting(
            taker, sites_find(taker->sites, server->name, &server->address, nsid, false), asked,
            received_ms);
    }
    struct sighting *sighting = slot->value;
    sighting->first_ms = received_ms < sighting->first_ms ? received_ms : sighting->first_ms;
    sighting->last_ms = received_ms > sighting->last_ms ? received_ms : sighting->last_ms;
    *LIST_PUSH(taker->arena, sighting->seen) = *seen;
    return sighting;
}

static void note_answers(struct taker *taker, size_t server_number, enum asked asked)
{
    const struct server_list *servers = taker->sightings->servers;
    const struct server *server = &servers->items[server_number];
    const struct question question =
        question_for(taker->arena, taker->evidence->delegation.zone, asked);
    const struct query *query = evidence_query(taker->evidence, &server->address, &question);
    size_t place = server_number;
    FOR_EACH (node, taker->evidence->nodes) {
        if (node->unavailable != NULL) {
            continue;
        }
        struct visit *visit = &taker->sightings->visits[place];
        place += servers->count;
        struct observation seen = {node, run_node_exchange(node, query), NULL, server->name};
        seen.message =
            seen.exchange != NULL ? evidence_answer(taker->evidence, seen.exchange) : NULL;
        visit->exchanges[asked] = seen.exchange;
        if (is_authority(seen.message)) {
            visit->sightings[asked] = note_answer(taker, server, asked, &seen);
        }
    }
}

static const struct entry *key_entry(const struct taker *taker, const struct sighting *sighting)
{
    return sighting->asked != ASKED_KEYS
               ? NULL
               : message_find(sighting->seen.items[0].message, SECTION_ANSWER,
                              taker->evidence->delegation.zone, LDNS_RR_TYPE_DNSKEY);
}

static void gather_keys(struct taker *taker)
{
    struct map known = {0};
    struct {
        LIST_OF(const struct record *);
    } keys = {0};
    FOR_EACH (sighting, taker->sightings->list) {
        const struct entry *entry = key_entry(taker, *sighting);
        for (size_t i = 0; entry != NULL && i < entry->rrset->count; i++) {
            const struct record *key = entry->rrset->items[i];
            if (map_is_new(taker->arena, &known, &key, sizeof(key)) &&
                !link_set_is_empty(links_add_key(taker->links, key))) {
                *LIST_PUSH(taker->arena, keys) = key;
            }
        }
    }
    taker->all_keys =
        keys.count > 0 ? message_pool_rrset(&taker->evidence->pool, keys.items, keys.count) : NULL;
}

static int64_t rrsig_time_ms(uint32_t rrsig_time, int64_t near_ms)
{
    return (near_ms / 1000 + signature_seconds_until(rrsig_time, near_ms)) * 1000;
}

static void note_turn(struct sightings *sightings, int64_t turn_ms)
{
    if (turn_ms > sightings->round->started_ms && turn_ms < sightings->next_turn_ms) {
        sightings->next_turn_ms = turn_ms;
    }
}

/* A signature by a key that is published nowhere yet cannot be checked, and is taken at its word:
 * only what was seen to be wrong may fail a zone. */
static void add_signature(struct taker *taker, struct item *item, const struct signature *signature,
                          int64_t time_ms)
{
    const struct link_set keys = signature->key != NULL
                                     ? links_add_key(taker->links, signature->key)
                                     : links_add_signer(taker->links, &signature->rrsig);
    const enum signature_status status = signature_status_at(signature, time_ms);
    const int64_t expires_ms = rrsig_time_ms(signature->rrsig.expiration, time_ms);
    note_turn(taker->sightings, rrsig_time_ms(signature->rrsig.inception, time_ms));
    note_turn(taker->sightings, expires_ms + 1000);
    item->signers = link_set_either(item->signers, keys);
    const bool vouches = status == SIGNATURE_VALID || status == SIGNATURE_NO_KEY ||
                         status == SIGNATURE_UNSUPPORTED || status == SIGNATURE_OVER_LIMIT;
    const bool had_voucher = !link_set_is_empty(item->vouchers);
    if (vouches) {
        item->vouchers = link_set_either(item->vouchers, keys);
        /* RFC 4035, 5.3.3. */
        const uint32_t signed_ttl = signature->rrsig.original_ttl;
        item->ttl = signed_ttl < item->ttl ? signed_ttl : item->ttl;
    }
    if (item->expires_ms == INT64_MAX ||
        (vouches == had_voucher ? expires_ms > item->expires_ms : vouches)) {
        item->expires_ms = expires_ms;
    }
}

static void add_signatures(struct taker *taker, struct item *item, const struct entry *entry,
                           int64_t time_ms)
{
    if (taker->all_keys != NULL) {
        const struct signature_list *checked =
            signature_check(taker->verifier, entry, taker->all_keys);
        FOR_EACH (signature, *checked) {
            add_signature(taker, item, signature, time_ms);
        }
        return;
    }
    for (size_t i = 0; entry->signatures != NULL && i < entry->signatures->count; i++) {
        const struct signature unchecked = {.rrsig = record_rrsig(entry->signatures->items[i]),
                                            .timeless = SIGNATURE_NO_KEY};
        add_signature(taker, item, &unchecked, time_ms);
    }
}

/* A TTL with the top bit set means 0 (RFC 2181, 8). */
static struct item *add_item(struct taker *taker, struct sighting *sighting, enum item_kind kind,
                             uint16_t type, uint32_t ttl)
{
    struct item *item = LIST_PUSH(taker->arena, sighting->items);
    *item = (struct item){kind, type, ttl <= INT32_MAX ? ttl : 0, .expires_ms = INT64_MAX};
    return item;
}

/* RFC 2308, 5. */
static uint32_t negative_ttl(const struct message *message)
{
    FOR_EACH (entry, message->sections[SECTION_AUTHORITY]) {
        if (entry_holds(entry, LDNS_RR_TYPE_SOA)) {
            struct soa soa;
            record_soa(entry->rrset->items[0], &soa);
            return soa.minimum < entry->ttl ? soa.minimum : entry->ttl;
        }
    }
    return 0;
}

static void read_keys(struct taker *taker, struct sighting *sighting, const struct message *message)
{
    const struct entry *entry = key_entry(taker, sighting);
    struct item *item = add_item(taker, sighting, ITEM_KEYS, LDNS_RR_TYPE_DNSKEY,
                                 entry != NULL ? entry->ttl : negative_ttl(message));
    if (entry != NULL) {
        FOR_EACH (key, *entry->rrset) {
            item->members = link_set_either(item->members, links_add_key(taker->links, *key));
        }
        add_signatures(taker, item, entry, sighting->first_ms);
        item->vouchers = link_set_both(item->vouchers, item->members);
    }
}

static void add_data(struct taker *taker, struct sighting *sighting, const struct entry *entry,
                     uint32_t most_ttl)
{
    add_signatures(taker,
                   add_item(taker, sighting, ITEM_DATA, entry->type,
                            entry->ttl < most_ttl ? entry->ttl : most_ttl),
                   entry, sighting->first_ms);
}

static void read_denial(struct taker *taker, struct sighting *sighting,
                        const struct message *message)
{
    const char *zone = taker->evidence->delegation.zone;
    const bool is_negative = message->sections[SECTION_ANSWER].count == 0;
    FOR_EACH (entry, message->sections[SECTION_AUTHORITY]) {
        const bool is_proof =
            entry_holds(entry, LDNS_RR_TYPE_NSEC) || entry_holds(entry, LDNS_RR_TYPE_NSEC3);
        if (is_proof && name_is_within(entry->owner, zone) &&
            sighting->items.count < VALIDATOR_MAX_RRSETS) {
            add_data(taker, sighting, entry, is_negative ? negative_ttl(message) : UINT32_MAX);
        }
    }
}

static void read_apex(struct taker *taker, struct sighting *sighting, const struct message *message)
{
    const struct question *question = &sighting->seen.items[0].exchange->query->question;
    const struct entry *entry =
        message_find(message, SECTION_ANSWER, question->name, question->type);
    if (entry != NULL) {
        add_data(taker, sighting, entry, UINT32_MAX);
    }
    if (entry != NULL && entry->type == LDNS_RR_TYPE_SOA) {
        struct soa soa;
        record_soa(entry->rrset->items[0], &soa);
        sighting->has_serial = true;
        sighting->serial = soa.serial;
    }
}

static void add_ds_set(struct taker *taker, struct sighting *sighting, const struct ds *records,
                       size_t count, uint32_t ttl)
{
    struct item *item = add_item(taker, sighting, ITEM_DS, LDNS_RR_TYPE_DS, ttl);
    for (size_t i = 0; i < count; i++) {
        const struct link_set ds = links_add_ds(taker->links, &records[i]);
        item->members = link_set_either(item->members, ds);
        if (validator_uses_ds(&records[i], records, count)) {
            item->vouchers = link_set_either(item->vouchers, ds);
        }
    }
}

static void read_parent(struct taker *taker, const struct parent_answer *answer)
{
    struct evidence *evidence = taker->evidence;
    const struct message *message =
        evidence_parse(evidence, evidence_add_response(evidence, answer->wire, answer->size));
    if (message == NULL) {
        return;
    }
    const struct entry *entry =
        message_find(message, SECTION_ANSWER, evidence->delegation.zone, LDNS_RR_TYPE_DS);
    struct ds records[DELEGATION_MAX_DS];
    size_t count = 0;
    for (; entry != NULL && count < entry->rrset->count && count < COUNT_OF(records); count++) {
        records[count] = record_ds(entry->rrset->items[count]);
    }
    const struct site *site =
        sites_find(taker->sites, answer->server, &answer->address, NULL, true);
    add_ds_set(taker, add_sighting(taker, site, ASKED_DS, answer->received_ms), records, count,
               entry != NULL ? entry->ttl : negative_ttl(message));
}

static void read_ds(struct taker *taker, bool reads_parent)
{
    const struct delegation *delegation = &taker->evidence->delegation;
    const struct round *round = taker->sightings->round;
    if (reads_parent) {
        FOR_EACH (answer, delegation->parent_answers) {
            if (answer->type == LDNS_RR_TYPE_DS && answer->error == NULL && answer->wire != NULL) {
                read_parent(taker, answer);
            }
        }
        return;
    }
    /* The given DS have no TTL, and hold for as long as the round lasts. */
    const struct site *site = sites_find(taker->sites, "the given delegation", NULL, NULL, true);
    add_ds_set(taker, add_sighting(taker, site, ASKED_DS, round->started_ms), delegation->ds.items,
               delegation->ds.count,
               (uint32_t)((round->finished_ms - round->started_ms) / 1000 + 1));
}

void sightings_take(struct sightings *sightings, const struct round *round, bool reads_parent,
                    struct verifier *verifier, struct links *links, struct sites *sites)
{
    struct arena *arena = &sightings->arena;
    *sightings = (struct sightings){.round = round, .next_turn_ms = INT64_MAX};
    struct taker taker = {sightings, round->evidence, arena, verifier, links, .sites = sites};
    sightings->servers = view_delegated_servers(arena, round->evidence);
    FOR_EACH (node, round->evidence->nodes) {
        sightings->node_count += node->unavailable == NULL ? 1 : 0;
    }
    sightings->visits =
        arena_array(arena, sightings->node_count * sightings->servers->count, sizeof(struct visit));
    for (size_t server = 0; server < sightings->servers->count; server++) {
        for (enum asked asked = 0; asked < ASKED_DS; asked++) {
            note_answers(&taker, server, asked);
        }
    }
    gather_keys(&taker);
    FOR_EACH (each, sightings->list) {
        const enum asked asked = (*each)->asked;
        (asked == ASKED_KEYS     ? read_keys
         : asked == ASKED_DENIAL ? read_denial
                                 : read_apex)(&taker, *each, (*each)->seen.items[0].message);
    }
    read_ds(&taker, reads_parent);
}
