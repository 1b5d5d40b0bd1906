#include "master/judge/chase.h"

#include "master/evidence/lookup_error.h"

/* Referrals are other people's data: these bound the work and the queries that they can cause. */
enum {
    MAX_HOPS = 2 * DELEGATION_MAX_ADDRESSES,
    MAX_DEPTH = 4,
    MAX_DEPTH_FROM_ABOVE = 8,
    MAX_GLUELESS_NAMES = 16,
};

/* Where a referral, or a server's name, leads. */
struct lead {
    struct server_list servers;
    struct observation_list lost; /* the look-ups that might have given more */
    const struct lookup *failed;
};

/* Finding a glueless server takes walks of its own, which may meet further ones. */
struct chain_search {
    const char *zone; /* that the walks start in */
    const struct server_list *start;
    const struct walk *first; /* whose arena outlasts the others' */
    struct map glueless; /* a name to its lead, which is empty while that name is being sought */
};

struct walk {
    struct chain_search *search;
    struct view *view;
    struct arena *arena;
    const struct question *question;
    struct chase hops;
    struct map referred; /* a referral's message and the zone that gave it, to its lead */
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
        if (record_address(record, &address)) {
            add_server(walk, servers, &address, record->owner);
        }
    }
}

static void add_list(const struct walk *walk, struct server_list *servers,
                     const struct address_list *addresses, const char *name)
{
    for (size_t i = 0; i < addresses->count; i++) {
        add_server(walk, servers, &addresses->items[i], name);
    }
}

static void run_walk(struct walk *walk);

static void add_lost(struct arena *arena, struct lead *lead, const struct observation_list *lost)
{
    for (size_t i = 0; i < lost->count && lead->lost.count < MAX_HOPS; i++) {
        *LIST_PUSH(arena, lead->lost) = lost->items[i];
    }
}

static void add_dead_ends(struct arena *arena, struct lead *lead, const struct chase *hops)
{
    FOR_EACH (each, *hops) {
        struct hop *hop = *each;
        if (hop->kind == HOP_UNANSWERED && hop->seen.exchange != NULL) {
            add_lost(arena, lead, &(struct observation_list){.items = &hop->seen, .count = 1});
        }
        add_lost(arena, lead, &hop->lost_lookups);
        lead->failed = lead->failed != NULL ? lead->failed : hop->failed_lookup;
    }
}

static void seek_inside(const struct walk *outer, const char *name, struct lead *lead)
{
    for (size_t i = 0; i < COUNT_OF(record_address_types); i++) {
        const struct question question = {
            .name = name, .type = record_address_types[i], .shape = outer->question->shape};
        struct arena scratch = {0};
        struct walk walk = {
            .search = outer->search, .view = outer->view, .arena = &scratch, .question = &question};
        run_walk(&walk);
        bool answered = false;
        FOR_EACH (hop, walk.hops) {
            if ((*hop)->kind == HOP_AUTHORITATIVE) {
                answered = true;
                add_records(
                    outer, &lead->servers,
                    message_find((*hop)->seen.message, SECTION_ANSWER, name, question.type));
            }
        }
        if (!answered) {
            add_dead_ends(outer->arena, lead, &walk.hops);
        }
        arena_free(&scratch);
    }
}

static void seek_outside(const struct walk *walk, const char *name, struct lead *lead)
{
    const struct lookup *lookup = view_resolve(walk->view, name);
    if (lookup != NULL) {
        add_list(walk, &lead->servers, &lookup->addresses, name);
        lead->failed = lookup_has_failed(lookup->error) ? lookup : NULL;
    }
}

static void add_glueless(struct walk *walk, const char *name, struct lead *lead)
{
    const struct walk *first = walk->search->first;
    struct map *glueless = &walk->search->glueless;
    struct lead *found = map_get(glueless, &name, sizeof(name));
    if (found == NULL && glueless->count < MAX_GLUELESS_NAMES) {
        found = arena_array(first->arena, 1, sizeof(*found));
        map_put(first->arena, glueless, &name, sizeof(name))->value = found;
        if (name_is_within(name, walk->search->zone)) {
            seek_inside(first, name, found);
        } else {
            seek_outside(first, name, found);
        }
    }
    if (found == NULL) {
        return;
    }
    FOR_EACH (server, found->servers) {
        add_server(walk, &lead->servers, &server->address, name);
    }
    add_lost(walk->arena, lead, &found->lost);
    lead->failed = lead->failed != NULL ? lead->failed : found->failed;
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
        } else if (given != NULL && given->addresses.count > 0) {
            add_list(walk, &lead->servers, &given->addresses, name);
        } else {
            add_glueless(walk, name, lead);
        }
    }
    slot->value = lead;
    return lead;
}

static struct hop *find_or_add_hop(struct walk *walk, const struct server *server, const char *zone,
                                   size_t depth)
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
    *hop = (struct hop){.server = *server, .zone = zone, .depth = depth, .index = walk->hops.count};
    *LIST_PUSH(walk->arena, walk->hops) = hop;
    return hop;
}

bool chase_is_conclusive(const struct message *message)
{
    return message->rcode == LDNS_RCODE_NOERROR || message->rcode == LDNS_RCODE_NXDOMAIN;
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
        hop->kind = chase_is_conclusive(message) && (message->flags & WIRE_AA) != 0
                        ? HOP_AUTHORITATIVE
                        : HOP_LAME;
        return;
    }
    hop->kind = HOP_REFERRAL;
    hop->referred_zone = referral->owner;
    const bool from_above = !name_equal(walk->search->zone, walk->view->zone);
    if (hop->depth == (from_above ? MAX_DEPTH_FROM_ABOVE : MAX_DEPTH)) {
        return;
    }
    const struct lead *lead = follow_referral(walk, hop, referral->rrset);
    hop->lost_lookups = lead->lost;
    hop->failed_lookup = lead->failed;
    FOR_EACH (server, lead->servers) {
        struct hop *next = find_or_add_hop(walk, server, referral->owner, hop->depth + 1);
        if (next != NULL) {
            *LIST_PUSH(walk->arena, hop->next) = next;
        }
    }
}

static void run_walk(struct walk *walk)
{
    FOR_EACH (server, *walk->search->start) {
        find_or_add_hop(walk, server, walk->search->zone, 0);
    }
    for (size_t i = 0; i < walk->hops.count; i++) {
        visit(walk, walk->hops.items[i]);
    }
}

struct chase chase_from_zone(struct view *view, struct arena *arena, const char *zone,
                             const struct server_list *servers, const struct question *question)
{
    struct chain_search search = {.zone = zone, .start = servers};
    struct walk walk = {.search = &search, .view = view, .arena = arena, .question = question};
    search.first = &walk;
    run_walk(&walk);
    return walk.hops;
}

struct chase chase_from(struct view *view, struct arena *arena, const struct server_list *servers,
                        const struct question *question)
{
    return chase_from_zone(view, arena, view->zone, servers, question);
}

struct chase chase_question(struct view *view, struct arena *arena, const struct question *question)
{
    return chase_from(view, arena, view->delegated, question);
}
