#include "master/judge/chase.h"

/* Referrals are other people's data: these bound the work and the queries that they can cause. */
enum {
    MAX_HOPS = 2 * DELEGATION_MAX_ADDRESSES,
    MAX_GLUELESS_NAMES = 16,
};

static const uint16_t address_types[] = {LDNS_RR_TYPE_A, LDNS_RR_TYPE_AAAA};

/* Where a referral, or a server's name, leads. */
struct lead {
    struct server_list servers;
    struct observation_list lost; /* the look-ups that might have given more */
};

struct walk {
    struct view *view;
    struct arena *arena;
    const struct question *question;
    bool nested; /* finding a glueless server for another walk, and so not finding any itself */
    struct chase hops;
    struct map referred; /* a referral's message and the zone that gave it, to its lead */
    struct map glueless; /* a name to its lead */
};

static void add_server(const struct walk *walk, struct server_list *servers,
                       const struct address *address, const char *name)
{
    if (servers->count < MAX_HOPS) {
        server_list_add(walk->arena, servers, &walk->view->evidence->settings, address, name);
    }
}

static void add_records(const struct walk *walk, struct server_list *servers,
                        const struct entry *entry)
{
    for (size_t i = 0; entry != NULL && i < entry->rrset->count; i++) {
        const struct record *record = entry->rrset->items[i];
        struct address address;
        if (address_from_bytes(record->rdata, record->rdata_size, &address)) {
            add_server(walk, servers, &address, record->owner);
        }
    }
}

static void add_list(const struct walk *walk, struct server_list *servers,
                     const struct address_list *addresses, const char *name)
{
    for (size_t i = 0; addresses != NULL && i < addresses->count; i++) {
        add_server(walk, servers, &addresses->items[i], name);
    }
}

static void run_walk(struct walk *walk);

static void add_lost(struct arena *arena, const struct chase *hops, struct observation_list *lost)
{
    FOR_EACH (hop, *hops) {
        if ((*hop)->kind == HOP_UNANSWERED && (*hop)->seen.exchange != NULL) {
            *LIST_PUSH(arena, *lost) = (*hop)->seen;
        }
    }
}

/* `lost` is given for a nested walk, and only then. */
static void add_authoritative(const struct walk *outer, const char *name,
                              struct server_list *servers, struct observation_list *lost)
{
    for (size_t i = 0; i < COUNT_OF(address_types); i++) {
        const struct question question = {.name = name, .type = address_types[i]};
        struct arena scratch = {0};
        struct walk walk = {
            .view = outer->view, .arena = &scratch, .question = &question, .nested = lost != NULL};
        run_walk(&walk);
        bool answered = false;
        FOR_EACH (hop, walk.hops) {
            if ((*hop)->kind == HOP_AUTHORITATIVE) {
                answered = true;
                add_records(
                    outer, servers,
                    message_find((*hop)->seen.message, SECTION_ANSWER, name, question.type));
            }
        }
        if (!answered && lost != NULL) {
            add_lost(outer->arena, &walk.hops, lost);
        }
        arena_free(&scratch);
    }
}

static void add_glueless(struct walk *walk, const char *name, struct lead *lead)
{
    struct lead *found = map_get(&walk->glueless, &name, sizeof(name));
    if (found == NULL && walk->glueless.count < MAX_GLUELESS_NAMES) {
        found = arena_array(walk->arena, 1, sizeof(*found));
        map_put(walk->arena, &walk->glueless, &name, sizeof(name))->value = found;
        if (!name_is_within(name, walk->view->zone)) {
            add_list(walk, &found->servers, view_resolve(walk->view, name), name);
        } else if (!walk->nested) {
            add_authoritative(walk, name, &found->servers, &found->lost);
        }
    }
    if (found == NULL) {
        return;
    }
    FOR_EACH (server, found->servers) {
        add_server(walk, &lead->servers, &server->address, name);
    }
    for (size_t i = 0; i < found->lost.count && lead->lost.count < MAX_HOPS; i++) {
        *LIST_PUSH(walk->arena, lead->lost) = found->lost.items[i];
    }
}

static const struct lead *follow_referral(struct walk *walk, const struct hop *hop,
                                          const struct rrset *ns)
{
    const struct message *message = hop->seen.message;
    const void *const key[] = {message, hop->zone};
    struct map_entry *slot = map_put(walk->arena, &walk->referred, key, sizeof(key));
    if (slot->value != NULL) {
        return slot->value;
    }
    struct lead *lead = arena_array(walk->arena, 1, sizeof(*lead));
    for (size_t i = 0; i < ns->count && i < DELEGATION_MAX_NAMESERVERS; i++) {
        const char *name = ns->items[i]->target;
        const struct entry *v4 = message_find(message, SECTION_ADDITIONAL, name, LDNS_RR_TYPE_A);
        const struct entry *v6 = message_find(message, SECTION_ADDITIONAL, name, LDNS_RR_TYPE_AAAA);
        const struct nameserver *given =
            delegation_nameserver(&walk->view->evidence->delegation, name);
        /* No resolver believes a server about names outside its zone. */
        if ((v4 != NULL || v6 != NULL) && name_is_within(name, hop->zone)) {
            add_records(walk, &lead->servers, v4);
            add_records(walk, &lead->servers, v6);
        } else if (given != NULL) {
            add_list(walk, &lead->servers, &given->addresses, name);
        } else {
            add_glueless(walk, name, lead);
        }
    }
    slot->value = lead;
    return lead;
}

static struct hop *find_or_add_hop(struct walk *walk, const struct server *server, const char *zone)
{
    FOR_EACH (hop, walk->hops) {
        if (address_compare(&(*hop)->server.address, &server->address) == 0 &&
            name_equal((*hop)->zone, zone)) {
            return *hop;
        }
    }
    if (walk->hops.count == MAX_HOPS) {
        return NULL;
    }
    struct hop *hop = arena_array(walk->arena, 1, sizeof(*hop));
    *hop = (struct hop){.server = *server, .zone = zone, .index = walk->hops.count};
    *LIST_PUSH(walk->arena, walk->hops) = hop;
    return hop;
}

static void visit(struct walk *walk, struct hop *hop)
{
    hop->seen = view_ask(walk->view, &hop->server, walk->question);
    const struct message *message = hop->seen.message;
    if (message == NULL) {
        hop->kind = HOP_UNANSWERED;
        return;
    }
    const struct entry *referral = message_referral(message, hop->zone, walk->question->name);
    if (referral == NULL) {
        const bool conclusive =
            message->rcode == LDNS_RCODE_NOERROR || message->rcode == LDNS_RCODE_NXDOMAIN;
        hop->kind = conclusive && (message->flags & WIRE_AA) != 0 ? HOP_AUTHORITATIVE : HOP_LAME;
        return;
    }
    hop->kind = HOP_REFERRAL;
    hop->referred_zone = referral->owner;
    const struct lead *lead = follow_referral(walk, hop, referral->rrset);
    hop->lost_lookups = lead->lost;
    FOR_EACH (server, lead->servers) {
        struct hop *next = find_or_add_hop(walk, server, referral->owner);
        if (next != NULL) {
            *LIST_PUSH(walk->arena, hop->next) = next;
        }
    }
}

static void run_walk(struct walk *walk)
{
    FOR_EACH (server, *walk->view->delegated) {
        find_or_add_hop(walk, server, walk->view->zone);
    }
    for (size_t i = 0; i < walk->hops.count; i++) {
        visit(walk, walk->hops.items[i]);
    }
}

struct chase chase_question(struct view *view, struct arena *arena, const struct question *question)
{
    struct walk walk = {.view = view, .arena = arena, .question = question};
    run_walk(&walk);
    return walk.hops;
}

void chase_addresses(struct view *view, struct arena *arena, const char *name,
                     struct server_list *servers)
{
    add_authoritative(&(struct walk){.view = view, .arena = arena}, name, servers, NULL);
}

void chase_foreign_addresses(struct view *view, struct arena *arena, const char *name,
                             struct server_list *servers)
{
    add_list(&(struct walk){.view = view, .arena = arena}, servers, view_resolve(view, name), name);
}
