#include "master/cases/watch/round_answers.h"

#include <string.h>

#include "master/judge/validator.h"

struct answer_reader {
    struct round_answers *answers;
    struct evidence *evidence;
    struct arena *arena;
    struct verifier *verifier;
    struct key_table *table;
    struct sites *sites;
    struct map known;
    const struct rrset *all_keys; /* of all sites, so that each signature is checked once */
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
        .transport = asked == ASKED_SOA_TCP ? OVER_TCP : OVER_UDP,
    };
}

void round_answers_plan(struct view *view)
{
    for (enum asked asked = 0; asked < ASKED_DS; asked++) {
        const struct question question = question_for(view->arena, view->zone, asked);
        view_plan(view, &question);
    }
}

bool rrset_is_cacheable(const struct rrset_summary *rrset)
{
    return key_ids_is_empty(rrset->signers) || !key_ids_is_empty(rrset->valid_signers);
}

static struct site_answer *add_answer(struct answer_reader *reader, const struct site *site,
                                      enum asked asked, int64_t received_ms)
{
    const struct site_answer answer = {
        .site = site, .asked = asked, .first_ms = received_ms, .last_ms = received_ms};
    return *LIST_PUSH(reader->arena, reader->answers->list) =
               arena_copy(reader->arena, &answer, sizeof(answer));
}

static bool is_authority(const struct message *message)
{
    return message != NULL && (message->flags & (WIRE_AA | WIRE_TC)) == WIRE_AA &&
           (message->rcode == LDNS_RCODE_NOERROR || message->rcode == LDNS_RCODE_NXDOMAIN);
}

static const struct site_answer *note_answer(struct answer_reader *reader,
                                             const struct server *server, enum asked asked,
                                             const struct observation *seen)
{
    const void *key[] = {seen->exchange->query, seen->message};
    const int64_t received_ms = seen->exchange->received_ms;
    struct map_entry *slot = map_put(reader->arena, &reader->known, key, sizeof(key));
    if (slot->value == NULL) {
        const char *nsid = evidence_instance(reader->evidence, seen->node, seen->exchange);
        slot->value = add_answer(
            reader, sites_find(reader->sites, server->name, &server->address, nsid, false), asked,
            received_ms);
    }
    struct site_answer *answer = slot->value;
    answer->first_ms = received_ms < answer->first_ms ? received_ms : answer->first_ms;
    answer->last_ms = received_ms > answer->last_ms ? received_ms : answer->last_ms;
    *LIST_PUSH(reader->arena, answer->seen) = *seen;
    return answer;
}

static void note_answers(struct answer_reader *reader, size_t server_number, enum asked asked)
{
    const struct server_list *servers = reader->answers->servers;
    const struct server *server = &servers->items[server_number];
    const struct question question =
        question_for(reader->arena, reader->evidence->delegation.zone, asked);
    const struct query *query = evidence_query(reader->evidence, &server->address, &question);
    size_t place = server_number;
    FOR_EACH (node, reader->evidence->nodes) {
        if (node->unavailable != NULL) {
            continue;
        }
        struct node_answers *node_answers = &reader->answers->by_node[place];
        place += servers->count;
        struct observation seen = {node, run_node_exchange(node, query), NULL, server->name};
        seen.message =
            seen.exchange != NULL ? evidence_answer(reader->evidence, seen.exchange) : NULL;
        node_answers->exchanges[asked] = seen.exchange;
        if (is_authority(seen.message)) {
            node_answers->answers[asked] = note_answer(reader, server, asked, &seen);
        }
    }
}

static const struct entry *key_entry(const struct answer_reader *reader,
                                     const struct site_answer *answer)
{
    return answer->asked != ASKED_KEYS
               ? NULL
               : message_find(answer->seen.items[0].message, SECTION_ANSWER,
                              reader->evidence->delegation.zone, LDNS_RR_TYPE_DNSKEY);
}

static void gather_keys(struct answer_reader *reader)
{
    struct map known = {0};
    struct {
        LIST_OF(const struct record *);
    } keys = {0};
    FOR_EACH (answer, reader->answers->list) {
        const struct entry *entry = key_entry(reader, *answer);
        for (size_t i = 0; entry != NULL && i < entry->rrset->count; i++) {
            const struct record *key = entry->rrset->items[i];
            if (map_is_new(reader->arena, &known, &key, sizeof(key)) &&
                !key_ids_is_empty(key_table_add_key(reader->table, key))) {
                *LIST_PUSH(reader->arena, keys) = key;
            }
        }
    }
    reader->all_keys =
        keys.count > 0 ? message_pool_rrset(&reader->evidence->pool, keys.items, keys.count) : NULL;
}

static int64_t rrsig_time_ms(uint32_t rrsig_time, int64_t near_ms)
{
    return (near_ms / 1000 + signature_seconds_until(rrsig_time, near_ms)) * 1000;
}

/* A signature by a key that no site publishes yet cannot be checked. It counts as valid, because
 * a zone may fail only for what was seen to be wrong. */
static void add_signature(struct answer_reader *reader, struct rrset_summary *rrset,
                          const struct signature *signature, int64_t time_ms)
{
    const struct key_ids keys = signature->key != NULL
                                    ? key_table_add_key(reader->table, signature->key)
                                    : key_table_add_signer(reader->table, &signature->rrsig);
    const enum signature_status status = signature_status_at(signature, time_ms);
    const int64_t expires_ms = rrsig_time_ms(signature->rrsig.expiration, time_ms);
    rrset->signers = key_ids_union(rrset->signers, keys);
    const bool is_unchecked = status == SIGNATURE_UNSUPPORTED || status == SIGNATURE_OVER_LIMIT;
    const bool is_valid = status == SIGNATURE_VALID || status == SIGNATURE_NO_KEY || is_unchecked;
    reader->answers->has_unchecked_signature |= is_unchecked;
    const bool had_valid = !key_ids_is_empty(rrset->valid_signers);
    if (is_valid) {
        rrset->valid_signers = key_ids_union(rrset->valid_signers, keys);
        /* RFC 4035, 5.3.3. */
        const uint32_t signed_ttl = signature->rrsig.original_ttl;
        rrset->ttl = signed_ttl < rrset->ttl ? signed_ttl : rrset->ttl;
    }
    if (rrset->expires_ms == INT64_MAX ||
        (is_valid == had_valid ? expires_ms > rrset->expires_ms : is_valid)) {
        rrset->expires_ms = expires_ms;
    }
}

static void add_signatures(struct answer_reader *reader, struct rrset_summary *rrset,
                           const struct entry *entry, int64_t time_ms)
{
    if (reader->all_keys != NULL) {
        const struct signature_list *checked =
            signature_check(reader->verifier, entry, reader->all_keys);
        FOR_EACH (signature, *checked) {
            add_signature(reader, rrset, signature, time_ms);
        }
        return;
    }
    for (size_t i = 0; entry->signatures != NULL && i < entry->signatures->count; i++) {
        const struct signature unchecked = {.rrsig = record_rrsig(entry->signatures->items[i]),
                                            .timeless = SIGNATURE_NO_KEY};
        add_signature(reader, rrset, &unchecked, time_ms);
    }
}

/* A TTL with the top bit set means 0 (RFC 2181, 8). */
static struct rrset_summary *add_rrset(struct answer_reader *reader, struct site_answer *answer,
                                       enum rrset_kind kind, uint16_t type, uint32_t ttl)
{
    struct rrset_summary *rrset = LIST_PUSH(reader->arena, answer->items);
    *rrset =
        (struct rrset_summary){kind, type, ttl <= INT32_MAX ? ttl : 0, .expires_ms = INT64_MAX};
    return rrset;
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

static void read_keys(struct answer_reader *reader, struct site_answer *answer,
                      const struct message *message)
{
    const struct entry *entry = key_entry(reader, answer);
    struct rrset_summary *rrset = add_rrset(reader, answer, RRSET_KEYS, LDNS_RR_TYPE_DNSKEY,
                                            entry != NULL ? entry->ttl : negative_ttl(message));
    if (entry != NULL) {
        FOR_EACH (key, *entry->rrset) {
            rrset->members = key_ids_union(rrset->members, key_table_add_key(reader->table, *key));
        }
        add_signatures(reader, rrset, entry, answer->first_ms);
        rrset->valid_signers = key_ids_common(rrset->valid_signers, rrset->members);
    }
}

static void add_data(struct answer_reader *reader, struct site_answer *answer,
                     const struct entry *entry, uint32_t most_ttl)
{
    add_signatures(reader,
                   add_rrset(reader, answer, RRSET_DATA, entry->type,
                             entry->ttl < most_ttl ? entry->ttl : most_ttl),
                   entry, answer->first_ms);
}

static void read_denial(struct answer_reader *reader, struct site_answer *answer,
                        const struct message *message)
{
    const char *zone = reader->evidence->delegation.zone;
    const bool is_negative = message->sections[SECTION_ANSWER].count == 0;
    FOR_EACH (entry, message->sections[SECTION_AUTHORITY]) {
        const bool is_proof =
            entry_holds(entry, LDNS_RR_TYPE_NSEC) || entry_holds(entry, LDNS_RR_TYPE_NSEC3);
        if (is_proof && name_is_within(entry->owner, zone) &&
            answer->items.count < VALIDATOR_MAX_RRSETS) {
            add_data(reader, answer, entry, is_negative ? negative_ttl(message) : UINT32_MAX);
        }
    }
}

static void read_apex(struct answer_reader *reader, struct site_answer *answer,
                      const struct message *message)
{
    const struct question *question = &answer->seen.items[0].exchange->query->question;
    const struct entry *entry =
        message_find(message, SECTION_ANSWER, question->name, question->type);
    if (entry != NULL) {
        add_data(reader, answer, entry, UINT32_MAX);
    }
    if (entry != NULL && entry->type == LDNS_RR_TYPE_SOA) {
        struct soa soa;
        record_soa(entry->rrset->items[0], &soa);
        answer->has_serial = true;
        answer->serial = soa.serial;
    }
}

static void add_ds_set(struct answer_reader *reader, struct site_answer *answer,
                       const struct ds *records, size_t count, uint32_t ttl)
{
    struct rrset_summary *rrset = add_rrset(reader, answer, RRSET_DS, LDNS_RR_TYPE_DS, ttl);
    for (size_t i = 0; i < count; i++) {
        const struct key_ids ds = key_table_add_ds(reader->table, &records[i]);
        rrset->members = key_ids_union(rrset->members, ds);
        if (validator_uses_ds(&records[i], records, count)) {
            rrset->valid_signers = key_ids_union(rrset->valid_signers, ds);
        }
    }
}

static void read_parent(struct answer_reader *reader, const struct parent_answer *answer)
{
    struct evidence *evidence = reader->evidence;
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
        sites_find(reader->sites, answer->server, &answer->address, NULL, true);
    add_ds_set(reader, add_answer(reader, site, ASKED_DS, answer->received_ms), records, count,
               entry != NULL ? entry->ttl : negative_ttl(message));
}

static void read_ds(struct answer_reader *reader, bool reads_parent)
{
    const struct delegation *delegation = &reader->evidence->delegation;
    const struct round *round = reader->answers->round;
    if (reads_parent) {
        FOR_EACH (answer, delegation->parent_answers) {
            if (answer->type == LDNS_RR_TYPE_DS && answer->error == NULL && answer->wire != NULL) {
                read_parent(reader, answer);
            }
        }
        return;
    }
    /* The given DS have no TTL, and hold for as long as the round lasts. */
    const struct site *site = sites_find(reader->sites, "the given delegation", NULL, NULL, true);
    add_ds_set(reader, add_answer(reader, site, ASKED_DS, round->started_ms), delegation->ds.items,
               delegation->ds.count,
               (uint32_t)((round->finished_ms - round->started_ms) / 1000 + 1));
}

void round_answers_read(struct round_answers *answers, const struct round *round, bool reads_parent,
                        struct verifier *verifier, struct key_table *table, struct sites *sites)
{
    struct arena *arena = &answers->arena;
    *answers = (struct round_answers){.round = round};
    struct answer_reader reader = {answers,  round->evidence, arena,
                                   verifier, table,           .sites = sites};
    answers->servers = view_delegated_servers(arena, round->evidence);
    FOR_EACH (node, round->evidence->nodes) {
        answers->node_count += node->unavailable == NULL ? 1 : 0;
    }
    answers->by_node = arena_array(arena, answers->node_count * answers->servers->count,
                                   sizeof(struct node_answers));
    for (size_t server = 0; server < answers->servers->count; server++) {
        for (enum asked asked = 0; asked < ASKED_DS; asked++) {
            note_answers(&reader, server, asked);
        }
    }
    gather_keys(&reader);
    FOR_EACH (each, answers->list) {
        const enum asked asked = (*each)->asked;
        (asked == ASKED_KEYS     ? read_keys
         : asked == ASKED_DENIAL ? read_denial
                                 : read_apex)(&reader, *each, (*each)->seen.items[0].message);
    }
    read_ds(&reader, reads_parent);
}
