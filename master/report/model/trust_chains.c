#include "master/report/model/trust_chains.h"

#include <ldns/ldns.h>
#include <string.h>

#include "master/cases/resolver/chain01.h"
#include "master/dns/print.h"
#include "master/judge/deferral.h"
#include "master/judge/judge.h"
#include "master/report/model/traffic.h"

enum { MAX_KEY_SETS = 8 };

/* Follows the chain from one node to one address at a time. */
struct tracer {
    struct arena *arena;
    struct evidence *evidence;
    struct verifier verifier;
    int64_t at_ms; /* or JUDGE_WHEN_RECEIVED */
    struct map by_keys;
    struct trust_chains sets;

    struct key_set *set;
    bool anchored; /* a DS leads to the keys, as this node saw them at this address */
};

static int64_t time_of(const struct tracer *tracer, const struct exchange *exchange)
{
    return tracer->at_ms != JUDGE_WHEN_RECEIVED ? tracer->at_ms : exchange->received_ms;
}

static struct chain_item *key_item(struct tracer *tracer, const struct record *key)
{
    const struct dnskey fields = record_dnskey(key);
    const ldns_lookup_table *algorithm = ldns_lookup_by_id(ldns_algorithms, fields.algorithm);
    char title[sizeof("KSK 65535, revoked")];
    char detail[32];
    snprintf(title, sizeof(title), "%s %u%s", (fields.flags & DNSKEY_SEP) != 0 ? "KSK" : "ZSK",
             key->key_tag, (fields.flags & DNSKEY_REVOKED) != 0 ? ", revoked" : "");
    snprintf(detail, sizeof(detail), "%s (%u)", algorithm != NULL ? algorithm->name : "algorithm",
             fields.algorithm);
    return key_set_item(tracer->set, TIER_KEY, title, detail);
}

static struct chain_item *absent_key_item(struct tracer *tracer, uint16_t tag)
{
    char title[sizeof("Key 65535")];
    snprintf(title, sizeof(title), "Key %u", tag);
    struct chain_item *item = key_set_item(tracer->set, TIER_KEY, title, "not published");
    item->absent = true;
    return item;
}

static struct chain_item *ds_item(struct tracer *tracer, const struct ds *ds)
{
    char title[sizeof("DS 65535")];
    char detail[sizeof("alg. 255, digest 255")];
    snprintf(title, sizeof(title), "DS %u", ds->key_tag);
    snprintf(detail, sizeof(detail), "alg. %u, digest %u", ds->algorithm, ds->digest_type);
    return key_set_item(tracer->set, TIER_DS, title, detail);
}

static const char *fault_of(enum signature_status status)
{
    return status == SIGNATURE_EXPIRED         ? "expired"
           : status == SIGNATURE_NOT_YET_VALID ? "not yet valid"
           : status == SIGNATURE_NO_KEY        ? "unknown key"
                                               : "bad RRSIG";
}

static void break_signature(struct tracer *tracer, struct chain_item *rrset,
                            const struct signature *signature, int64_t time_ms)
{
    struct chain_item *key = NULL;
    for (size_t i = 0; key == NULL && i < tracer->set->keys->count; i++) {
        const struct record *record = tracer->set->keys->items[i];
        if (record->key_tag == signature->rrsig.key_tag &&
            record_dnskey(record).algorithm == signature->rrsig.algorithm) {
            key = key_item(tracer, record);
        }
    }
    key_set_link(tracer->set, key != NULL ? key : absent_key_item(tracer, signature->rrsig.key_tag),
                 rrset, TRUST_BROKEN);
    const enum signature_status status = signature_status_at(signature, time_ms);
    key_set_break(
        tracer->set, rrset, fault_of(status),
        arena_format(tracer->arena, "the RRSIG with key tag %u %s", signature->rrsig.key_tag,
                     key != NULL ? signature_status_text(status) : "is by no key of this set"));
}

static void trace_rrset(struct tracer *tracer, const struct signed_rrset *rrset, int64_t time_ms)
{
    const uint16_t type = rrset->entry->type;
    struct chain_item *signed_item =
        key_set_item(tracer->set, TIER_RRSET,
                     type == LDNS_RR_TYPE_DS ? "Child's DS" : print_type(type).text, "");
    const struct flaw flaw = signed_rrset_flaw(rrset, time_ms);
    if (flaw.kind != FLAW_NONE && flaw.signature == NULL) {
        key_set_break(tracer->set, signed_item, "no RRSIG", "there is no RRSIG");
    } else if (flaw.kind != FLAW_NONE) {
        break_signature(tracer, signed_item, flaw.signature, time_ms);
    }
    FOR_EACH (signature, *rrset->signatures) {
        if (signature_status_at(signature, time_ms) == SIGNATURE_VALID) {
            key_set_link(tracer->set, key_item(tracer, signature->key), signed_item,
                         tracer->anchored ? TRUST_SOUND : TRUST_IDLE);
            const int64_t left_s = signature_seconds_until(signature->rrsig.expiration, time_ms);
            if (signed_item->valid_for_s < 0 || left_s < signed_item->valid_for_s) {
                signed_item->valid_for_s = left_s;
            }
        }
    }
}

static void trace_answer(struct tracer *tracer, const struct run_node *node,
                         const struct exchange *exchange)
{
    const struct message *message =
        exchange != NULL ? evidence_answer(tracer->evidence, exchange) : NULL;
    if (message == NULL || !question_asks_for_signatures(&exchange->query->question)) {
        return;
    }
    const struct validation *validation =
        validator_examine(&tracer->verifier, tracer->evidence->delegation.zone,
                          &exchange->query->question, message, tracer->set->keys);
    if (validation->maybe_child != NULL) {
        return;
    }
    FOR_EACH (rrset, validation->rrsets) {
        trace_rrset(tracer, rrset, time_of(tracer, exchange));
    }
    if (validation_flaw(validation, time_of(tracer, exchange)).kind == FLAW_UNPROVEN &&
        !deferral_is_met(tracer->evidence, node, exchange, validation)) {
        key_set_break(tracer->set, key_set_item(tracer->set, TIER_RRSET, "Denial", ""),
                      "not proven", "the NSEC or NSEC3 records do not prove it");
    }
}

/* The key that it matches, or else one with its tag and algorithm, or NULL. */
static const struct record *key_of_ds(struct tracer *tracer, const struct ds *ds)
{
    const struct record *named = NULL;
    for (size_t i = 0; i < tracer->set->keys->count; i++) {
        const struct record *key = tracer->set->keys->items[i];
        if (ds_check(&tracer->verifier, ds, key)) {
            return key;
        }
        named = ds_names_key(ds, key) ? key : named;
    }
    return named;
}

/* A key that a DS matches must itself sign the key set; another key's signature will not do. */
static void break_self_signature(struct tracer *tracer, const struct entry *keys,
                                 const struct record *key, int64_t time_ms)
{
    struct chain_item *rrset = key_set_item(tracer->set, TIER_RRSET, "DNSKEY", "");
    FOR_EACH (signature, *signature_check(&tracer->verifier, keys, keys->rrset)) {
        if (signature->rrsig.key_tag == key->key_tag &&
            signature_status_at(signature, time_ms) != SIGNATURE_VALID) {
            break_signature(tracer, rrset, signature, time_ms);
            return;
        }
    }
    key_set_link(tracer->set, key_item(tracer, key), rrset, TRUST_BROKEN);
    key_set_break(
        tracer->set, rrset, "no RRSIG by the DS's key",
        arena_format(tracer->arena, "key %u, which the DS names, does not sign it", key->key_tag));
}

static void trace_ds_records(struct tracer *tracer, const struct entry *keys, int64_t time_ms)
{
    const struct ds *all = tracer->evidence->delegation.ds.items;
    const size_t count = tracer->evidence->delegation.ds.count;
    tracer->anchored = validator_is_anchored(&tracer->verifier, keys, all, count, time_ms);
    bool one_matches = false;
    for (size_t i = 0; i < count; i++) {
        const struct record *key = key_of_ds(tracer, &all[i]);
        if (key != NULL && validator_uses_ds(&all[i], all, count) &&
            ds_check(&tracer->verifier, &all[i], key)) {
            one_matches = true;
            key_set_link(tracer->set, ds_item(tracer, &all[i]), key_item(tracer, key), TRUST_SOUND);
            if (!tracer->anchored) {
                break_self_signature(tracer, keys, key, time_ms);
            }
        }
    }
    for (size_t i = 0; i < count; i++) {
        const struct record *key = key_of_ds(tracer, &all[i]);
        const bool breaks = !one_matches && validator_uses_ds(&all[i], all, count);
        struct chain_item *ds = ds_item(tracer, &all[i]);
        key_set_link(tracer->set, ds,
                     key != NULL ? key_item(tracer, key) : absent_key_item(tracer, all[i].key_tag),
                     breaks ? TRUST_BROKEN : TRUST_IDLE);
        if (breaks) {
            key_set_break(tracer->set, ds, NULL,
                          key != NULL ? "the digest is not that of the key"
                                      : "no such key is published");
        }
    }
}

static void trace_no_keys(struct tracer *tracer)
{
    struct chain_item *none = key_set_item(tracer->set, TIER_KEY, "No keys", "unsigned");
    FOR_EACH (ds, tracer->evidence->delegation.ds) {
        key_set_link(tracer->set, ds_item(tracer, ds), none, TRUST_BROKEN);
    }
    key_set_break(tracer->set, none, NULL, "the answer has no DNSKEY record");
}

/* NULL for one that is left out. */
static struct key_set *set_of(struct tracer *tracer, const struct rrset *keys)
{
    struct map_entry *slot = map_put(tracer->arena, &tracer->by_keys, &keys, sizeof(keys));
    if (slot->value == NULL) {
        slot->value =
            arena_copy(tracer->arena,
                       &(struct key_set){.arena = tracer->arena, .keys = keys, .where.exact = true},
                       sizeof(struct key_set));
        *LIST_PUSH(tracer->arena, tracer->sets) = slot->value;
    }
    for (size_t i = 0; i < tracer->sets.count && i < MAX_KEY_SETS; i++) {
        if (tracer->sets.items[i] == slot->value) {
            return slot->value;
        }
    }
    return NULL;
}

/* Keys that sign keys come first, so that few links cross. */
static void lay_out(struct tracer *tracer)
{
    const struct rrset *keys = tracer->set->keys;
    for (size_t i = 0; i < keys->count; i++) {
        if ((record_dnskey(keys->items[i]).flags & DNSKEY_SEP) != 0) {
            key_item(tracer, keys->items[i]);
        }
    }
    for (size_t i = 0; i < keys->count; i++) {
        key_item(tracer, keys->items[i]);
    }
    key_set_item(tracer->set, TIER_RRSET, "DNSKEY", "");
}

/* The node's first authoritative answer to a question for the signed keys, or NULL. */
static const struct exchange *find_keys(struct evidence *evidence,
                                        const struct traffic_server *server,
                                        const struct run_node *node)
{
    FOR_EACH (query, server->queries) {
        const struct question *question = &(*query)->question;
        if (question->type != LDNS_RR_TYPE_DNSKEY || !question_asks_for_signatures(question) ||
            strcmp(question->name, evidence->delegation.zone) != 0) {
            continue;
        }
        const struct exchange *exchange = run_node_exchange(node, *query);
        const struct message *message =
            exchange != NULL ? evidence_answer(evidence, exchange) : NULL;
        if (message != NULL && message_is_authoritative(message) &&
            (message->flags & WIRE_TC) == 0) {
            return exchange;
        }
    }
    return NULL;
}

static void trace_path(struct tracer *tracer, const struct traffic_server *server,
                       const struct run_node *node)
{
    struct evidence *evidence = tracer->evidence;
    const struct exchange *exchange = find_keys(evidence, server, node);
    if (exchange == NULL) {
        return;
    }
    const struct entry *keys = message_find(evidence_answer(evidence, exchange), SECTION_ANSWER,
                                            evidence->delegation.zone, LDNS_RR_TYPE_DNSKEY);
    tracer->set = set_of(tracer, keys != NULL ? keys->rrset : NULL);
    if (tracer->set == NULL) {
        return;
    }
    const char *nsid = evidence_instance(evidence, node, exchange);
    struct report_place place = {.server = server->names.items[0],
                                 .nsid = nsid != NULL ? nsid : ""};
    *LIST_PUSH(tracer->arena, place.addresses) =
        arena_string(tracer->arena, address_format(&server->address).text);
    *LIST_PUSH(tracer->arena, place.nodes) = node->name;
    *LIST_PUSH(tracer->arena, tracer->set->where.places) = place;
    if (keys == NULL) {
        trace_no_keys(tracer);
        return;
    }
    lay_out(tracer);
    trace_ds_records(tracer, keys, time_of(tracer, exchange));
    FOR_EACH (query, server->queries) {
        trace_answer(tracer, node, run_node_exchange(node, *query));
    }
}

struct trust_chains trust_chains_trace(const struct report *report, struct evidence *evidence)
{
    struct tracer tracer = {.arena = report->arena,
                            .evidence = evidence,
                            .verifier.arena = report->arena,
                            .at_ms = report->replay.at_ms};
    const struct traffic_table table = traffic_addresses(report->arena, evidence);
    FOR_EACH (server, table) {
        FOR_EACH (node, evidence->nodes) {
            if ((*server)->delegated && node->unavailable == NULL) {
                trace_path(&tracer, *server, node);
            }
        }
    }
    const size_t kept = tracer.sets.count < MAX_KEY_SETS ? tracer.sets.count : MAX_KEY_SETS;
    struct trust_chains sorted = {.left_out = tracer.sets.count - kept};
    for (size_t pass = 0; pass < 2; pass++) {
        for (size_t i = 0; i < kept; i++) {
            if ((tracer.sets.items[i]->breaks.count > 0) == (pass == 0)) {
                key_set_finish(tracer.sets.items[i]);
                *LIST_PUSH(report->arena, sorted) = tracer.sets.items[i];
            }
        }
    }
    return sorted;
}

struct trust_path trust_chains_above(const struct report *report, struct evidence *evidence)
{
    struct arena *arena = report->arena;
    if (result_case(report->result, case_chain01.id) == NULL) {
        return (struct trust_path){0};
    }
    const struct server_list *delegated = view_delegated_servers(arena, evidence);
    struct {
        LIST_OF(struct view);
    } views = {0};
    FOR_EACH (node, evidence->nodes) {
        if (node->unavailable == NULL) {
            *LIST_PUSH(arena, views) = view_new(arena, evidence, node, delegated);
        }
    }
    struct verifier verifier = {.arena = arena};
    return trust_path_follow(&verifier, views.items, views.count, report->replay.at_ms);
}
