#include "master/cases/change/sides.h"

#include "master/dns/print.h"
#include "master/evidence/given_names.h"
#include "master/judge/chain.h"
#include "master/judge/servers.h"

/* A node's view in which the live servers are the delegated ones. */
static struct view live_view(const struct view *view, const struct delegation *live)
{
    struct server_list *servers = arena_array(view->arena, 1, sizeof(*servers));
    FOR_EACH (server, live->nameservers) {
        FOR_EACH (address, server->addresses) {
            server_list_add(view->arena, servers, &view->evidence->settings, address, server->name);
        }
    }
    struct view other = view_new(view->arena, view->evidence, view->node, servers);
    other.wants = view->wants;
    return other;
}

/* The addresses that the zone's own NS records lead to, as the view's servers give them. */
static struct server_list listed_servers(struct view *view)
{
    struct server_list listed = {0};
    FOR_EACH (host, servers_find(view)->zone) {
        for (size_t i = 0; i < host->addresses.count && listed.count < DELEGATION_MAX_ADDRESSES;
             i++) {
            server_list_add(view->arena, &listed, &view->evidence->settings,
                            &host->addresses.items[i].address, host->name);
        }
    }
    return listed;
}

static struct question plain_soa(const char *zone)
{
    return (struct question){.name = zone, .type = LDNS_RR_TYPE_SOA, .shape = SHAPE_PLAIN};
}

static void plan_side(struct view *view)
{
    const struct question questions[] = {
        view_apex(view, LDNS_RR_TYPE_SOA),
        plain_soa(view->zone),
        view_apex(view, LDNS_RR_TYPE_NS),
        view_apex(view, LDNS_RR_TYPE_DNSKEY),
        {.name = name_child(view->arena, "xx--example", view->zone), .type = LDNS_RR_TYPE_SOA},
        {.name = view->evidence->settings.subdomain, .type = LDNS_RR_TYPE_DS},
    };
    const struct server_list listed = listed_servers(view);
    for (size_t i = 0; i < COUNT_OF(questions); i++) {
        view_plan_each(view, view->delegated, &questions[i]);
        view_plan_each(view, &listed, &questions[i]);
    }
}

/* For their TTLs and signatures. The resolver cases ask the proposed servers for these. */
static void plan_given_names(struct view *view)
{
    const struct given_names names =
        given_names_read(view->arena, view->evidence->settings.names, view->zone);
    FOR_EACH (given, names) {
        const struct question question = {.name = given->name,
                                          .type = given->type != 0 ? given->type : LDNS_RR_TYPE_A};
        view_plan_each(view, view->delegated, &question);
    }
}

void sides_plan(struct view *view)
{
    if (view->evidence->delegation.live_servers != NULL) {
        const struct delegation live = live_delegation_servers(view->arena, view->evidence);
        struct view other = live_view(view, &live);
        plan_side(view);
        plan_side(&other);
        plan_given_names(&other);
    }
}

static struct side_server *find_server(const struct sides *sides, const struct address *address)
{
    FOR_EACH (known, sides->servers) {
        if (address_compare(&known->server.address, address) == 0) {
            return known;
        }
    }
    return NULL;
}

static void add_delegated(struct sides *sides, const struct server_list *servers, bool is_live)
{
    FOR_EACH (server, *servers) {
        struct side_server *known = find_server(sides, &server->address);
        if (known == NULL) {
            known = LIST_PUSH(sides->judge->arena, sides->servers);
            *known = (struct side_server){*server, .is_delegated = true};
        }
        *(is_live ? &known->is_live : &known->is_proposed) = true;
        known->is_in_use |= is_live;
    }
}

static void add_listed(struct sides *sides, struct view *view, bool is_live)
{
    const struct server_list listed = listed_servers(view);
    FOR_EACH (server, listed) {
        struct side_server *known = find_server(sides, &server->address);
        if (known == NULL && sides->servers.count < (size_t)3 * DELEGATION_MAX_ADDRESSES) {
            *LIST_PUSH(sides->judge->arena, sides->servers) =
                (struct side_server){*server, is_live, !is_live, .is_in_use = is_live};
        }
        if (known != NULL) {
            known->is_in_use |= is_live;
        }
        if (known == NULL || known->is_proposed || !known->is_delegated) {
            continue;
        }
        /* A resolver goes back to the parent for the NS records, but it can renew the address of a
         * name that stays from the old server itself. */
        sides->proposed_zone_is_outdated |= !is_live;
        sides->live_zone_is_outdated |=
            is_live && name_is_within(server->name, view->zone) &&
            delegation_nameserver(&view->evidence->delegation, server->name) != NULL;
    }
}

static void find_servers(struct sides *sides)
{
    struct judge_context *context = sides->judge->context;
    FOR_EACH (view, context->views) {
        struct view live = live_view(view, &sides->live.servers);
        if (view == context->views.items) {
            add_delegated(sides, view->delegated, false);
            add_delegated(sides, live.delegated, true);
        }
        add_listed(sides, view, false);
        add_listed(sides, &live, true);
    }
}

static struct observation ask_apex(struct view *view, const struct side_server *server,
                                   uint16_t type)
{
    const struct question question = view_apex(view, type);
    return view_ask(view, &server->server, &question);
}

static const struct entry *keys_in(const struct judge *judge, const struct observation *seen)
{
    return seen->message != NULL
               ? message_find(seen->message, SECTION_ANSWER, judge->zone, LDNS_RR_TYPE_DNSKEY)
               : NULL;
}

/* A site may carry signatures by keys that only the other side publishes. */
static const struct rrset *unite_keys(const struct sides *sides)
{
    struct judge *judge = sides->judge;
    struct map known = {0};
    struct key_list all = {0};
    FOR_EACH (view, judge->context->views) {
        FOR_EACH (server, sides->servers) {
            const struct observation seen = ask_apex(view, server, LDNS_RR_TYPE_DNSKEY);
            const struct entry *keys = keys_in(judge, &seen);
            if (keys != NULL && map_is_new(judge->arena, &known, &keys->rrset, sizeof(void *))) {
                FOR_EACH (key, *keys->rrset) {
                    *LIST_PUSH(judge->arena, all) = *key;
                }
            }
        }
    }
    return all.count > 0 ? message_pool_rrset(&judge->evidence->pool, all.items, all.count) : NULL;
}

/* Those of the keys that validly sign the RRset. */
static const struct rrset *signers_of(struct judge *judge, const struct entry *entry,
                                      const struct rrset *keys, int64_t time_ms)
{
    const struct record *signers[SIGNATURE_MAX_CHECKS];
    size_t count = 0;
    const struct signature_list *signatures =
        signature_check(&judge->context->verifier, entry, keys);
    FOR_EACH (signature, *signatures) {
        if (signature_status_at(signature, time_ms) == SIGNATURE_VALID) {
            signers[count++] = signature->key;
        }
    }
    return count > 0 ? message_pool_rrset(&judge->evidence->pool, signers, count) : NULL;
}

struct site_reader {
    struct sides *sides;
    const struct rrset *all_keys;
    struct map copies; /* to their index */
    /* Of the site that is being read. */
    struct copy copy;
    const struct entry *keys;
    struct observation example;
};

static void note_flaw(struct site_reader *reader, const struct observation *seen,
                      const struct flaw *flaw)
{
    struct judge *judge = reader->sides->judge;
    const uint16_t type = flaw->entry != NULL ? flaw->entry->type : 0;
    reader->copy.is_wholly_bogus |= type == LDNS_RR_TYPE_SOA || type == LDNS_RR_TYPE_DNSKEY;
    if (reader->copy.flaw != NULL) {
        return;
    }
    reader->example = *seen;
    if (flaw->entry == NULL) {
        reader->copy.flaw = "their answers lack a valid proof";
    } else if (flaw->signature == NULL) {
        reader->copy.flaw =
            arena_format(judge->arena, "their %s records have no RRSIG", print_type(type).text);
    } else {
        reader->copy.flaw =
            arena_format(judge->arena, "the RRSIG by key %u over their %s records %s",
                         flaw->signature->rrsig.key_tag, print_type(type).text,
                         signature_status_text(
                             signature_status_at(flaw->signature, judge_time_ms(judge, seen))));
    }
}

static void note_signers(struct site_reader *reader, const struct entry *entry, int64_t time_ms)
{
    struct judge *judge = reader->sides->judge;
    /* These are checked against the DS, not against a cached key set. */
    if (entry->type == LDNS_RR_TYPE_DNSKEY || entry->type == LDNS_RR_TYPE_CDS ||
        entry->type == LDNS_RR_TYPE_CDNSKEY) {
        return;
    }
    const struct rrset *signers = signers_of(judge, entry, reader->all_keys, time_ms);
    FOR_EACH (known, reader->copy.signers) {
        if (*known == signers) {
            return;
        }
    }
    if (signers != NULL) {
        *LIST_PUSH(judge->arena, reader->copy.signers) = signers;
    }
}

static void validate_answer(struct site_reader *reader, const struct observation *seen)
{
    struct judge *judge = reader->sides->judge;
    const struct validation *validation = chain_examine(judge, seen, reader->keys);
    const int64_t time_ms = judge_time_ms(judge, seen);
    const struct flaw flaw = validation_flaw(validation, time_ms);
    if (validation->maybe_child != NULL) {
        return;
    }
    /* A resolver asks for the DS that a referral leaves out, and that answer is judged too. */
    if (flaw.kind != FLAW_NONE && !(flaw.kind == FLAW_UNPROVEN && validation->defers_to_ds)) {
        note_flaw(reader, seen, &flaw);
        return;
    }
    FOR_EACH (rrset, validation->rrsets) {
        if (rrset->is_needed) {
            note_signers(reader, rrset->entry, time_ms);
        }
    }
}

static void keep_longest(uint32_t *longest, uint32_t ttl)
{
    *longest = ttl > *longest ? ttl : *longest;
}

static void note_ttls(struct side_ttls *ttls, const struct message *message, const char *zone)
{
    for (enum wire_section section = SECTION_ANSWER; section < SECTION_COUNT; section++) {
        FOR_EACH (entry, message->sections[section]) {
            if (!name_is_within(entry->owner, zone)) {
                continue;
            }
            keep_longest(&ttls->any, entry->ttl);
            if (entry->type == LDNS_RR_TYPE_DNSKEY) {
                keep_longest(&ttls->keys, entry->ttl);
            } else if (entry->type == LDNS_RR_TYPE_A || entry->type == LDNS_RR_TYPE_AAAA ||
                       (entry->type == LDNS_RR_TYPE_NS && name_equal(entry->owner, zone))) {
                keep_longest(&ttls->servers, entry->ttl);
            }
        }
    }
}

static void read_answers(struct site_reader *reader, const struct view *view,
                         const struct side_server *server)
{
    struct judge *judge = reader->sides->judge;
    FOR_EACH (exchange, view->node->exchanges) {
        const struct question *question = &exchange->query->question;
        if (address_compare(&exchange->query->address, &server->server.address) != 0 ||
            !validator_is_for_zone(question, judge->zone)) {
            continue;
        }
        const struct observation seen = {
            view->node, exchange, evidence_answer(judge->evidence, exchange), server->server.name};
        if (seen.message != NULL && server->is_in_use) {
            note_ttls(&reader->sides->live_ttls, seen.message, judge->zone);
        }
        if (seen.message != NULL && reader->keys != NULL &&
            question_asks_for_signatures(question)) {
            validate_answer(reader, &seen);
        }
    }
}

static void join_copy(struct site_reader *reader)
{
    struct sides *sides = reader->sides;
    struct arena *arena = sides->judge->arena;
    const struct copy *copy = &reader->copy;
    const uintptr_t identity[] = {copy->is_live,         copy->is_proposed,
                                  (uintptr_t)copy->keys, (uintptr_t)copy->key_signers,
                                  copy->flaw != NULL,    copy->is_wholly_bogus,
                                  copy->is_in_use};
    struct buffer key = {0};
    buffer_add(&key, identity, sizeof(identity));
    FOR_EACH (signers, copy->signers) {
        buffer_add(&key, signers, sizeof(*signers));
    }
    struct map_entry *slot = map_put(arena, &reader->copies, key.data, key.size);
    buffer_free(&key);
    if (slot->value == NULL) {
        slot->value = arena_copy(arena, &sides->copies.count, sizeof(size_t));
        *LIST_PUSH(arena, sides->copies) = *copy;
    }
    *LIST_PUSH(arena, sides->copies.items[*(const size_t *)slot->value].sites) = reader->example;
}

static void add_outage(struct sides *sides, enum outage_kind kind, const struct side_server *server,
                       const struct observation *seen)
{
    *LIST_PUSH(sides->judge->arena, sides->outages) = (struct outage){kind, server, *seen, false};
}

static bool hears_family(const struct run_node *node, bool v6)
{
    FOR_EACH (exchange, node->exchanges) {
        if (exchange->response != NULL && address_is_v6(&exchange->query->address) == v6) {
            return true;
        }
    }
    return false;
}

/* In a large fleet a few nodes always lack a route somewhere. So where most nodes get answers, an
 * address counts as dead at a site only if two nodes, and a tenth of all, get none from it although
 * other addresses of its family answer them. */
static void excuse_silence(struct sides *sides)
{
    const size_t nodes = sides->judge->context->views.count;
    size_t *silent = arena_array(sides->judge->arena, sides->servers.count + 1, sizeof(*silent));
    FOR_EACH (outage, sides->outages) {
        silent[outage->server - sides->servers.items] +=
            outage->kind == OUTAGE_SILENT &&
            hears_family(outage->seen.node, address_is_v6(&outage->server->server.address));
    }
    FOR_EACH (outage, sides->outages) {
        const size_t count = silent[outage->server - sides->servers.items];
        outage->may_be_the_node = outage->kind == OUTAGE_SILENT &&
                                  !judge_is_silent(sides->judge, &outage->seen) &&
                                  (count < 2 || 10 * count < nodes);
    }
}

static bool lacks_proposed_server(const struct judge *judge, const struct observation *ns)
{
    const struct rrset *listed =
        ns->message != NULL ? message_answer(ns->message, judge->zone, LDNS_RR_TYPE_NS) : NULL;
    size_t found = 0;
    for (size_t i = 0; listed != NULL && i < listed->count; i++) {
        found +=
            delegation_nameserver(&judge->evidence->delegation, listed->items[i]->target) != NULL;
    }
    return listed != NULL && found < judge->evidence->delegation.nameservers.count;
}

static bool has_soa(const struct observation *seen, const char *zone)
{
    return seen->message != NULL && message_is_authoritative(seen->message) &&
           message_answer(seen->message, zone, LDNS_RR_TYPE_SOA) != NULL;
}

static void read_site(struct site_reader *reader, struct view *view,
                      const struct side_server *server)
{
    struct judge *judge = reader->sides->judge;
    const struct question question = plain_soa(judge->zone);
    const struct observation plain = view_ask(view, &server->server, &question);
    const struct observation soa = ask_apex(view, server, LDNS_RR_TYPE_SOA);
    const struct observation dnskey = ask_apex(view, server, LDNS_RR_TYPE_DNSKEY);
    if (soa.exchange == NULL || dnskey.exchange == NULL) {
        return;
    }
    if (!has_soa(&soa, judge->zone) && !has_soa(&plain, judge->zone)) {
        const struct observation *shown =
            soa.message != NULL || plain.message == NULL ? &soa : &plain;
        add_outage(reader->sides, shown->message != NULL ? OUTAGE_LAME : OUTAGE_SILENT, server,
                   shown);
        return;
    }
    const struct observation ns = ask_apex(view, server, LDNS_RR_TYPE_NS);
    reader->sides->proposed_zone_is_outdated |=
        server->is_proposed && lacks_proposed_server(judge, &ns);
    reader->keys = keys_in(judge, &dnskey);
    reader->example = dnskey;
    reader->copy = (struct copy){.is_live = server->is_live,
                                 .is_proposed = server->is_proposed,
                                 .is_in_use = server->is_in_use};
    if (reader->keys != NULL) {
        reader->copy.keys = reader->keys->rrset;
        reader->copy.key_signers =
            signers_of(judge, reader->keys, reader->keys->rrset, judge_time_ms(judge, &dnskey));
    }
    read_answers(reader, view, server);
    if (dnskey.message != NULL && message_is_authoritative(dnskey.message)) {
        join_copy(reader);
    } else if (dnskey.message != NULL || judge_is_silent(judge, &dnskey)) {
        add_outage(reader->sides, OUTAGE_NO_KEYS, server, &dnskey);
    }
}

struct sides sides_read(struct judge *judge)
{
    struct sides sides = {.judge = judge,
                          .live = live_delegation_read(judge->arena, judge->evidence)};
    FOR_EACH (ds, judge->evidence->delegation.ds) {
        ds_set_add(judge->arena, &sides.proposed_ds, ds);
    }
    find_servers(&sides);
    struct site_reader reader = {.sides = &sides, .all_keys = unite_keys(&sides)};
    FOR_EACH (view, judge->context->views) {
        FOR_EACH (server, sides.servers) {
            read_site(&reader, view, server);
        }
    }
    excuse_silence(&sides);
    return sides;
}
